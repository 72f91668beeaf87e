"""Norwegian paid-up policies with their buffers (Espedokken and Sørtveit, 2019)."""

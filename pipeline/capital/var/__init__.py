"""The one-year value at risk of own funds (Espedokken and Sørtveit, 2019, sections 7 and 8)."""

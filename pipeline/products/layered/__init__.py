"""Dutch profit sharing on the yield of a fictive portfolio of layers (Van Gulick, 2012)."""

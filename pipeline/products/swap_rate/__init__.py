"""Profit sharing on an average of swap rates (Plat and Pelsser, 2009)."""

"""The assets: plain contracts, and their values on a market."""

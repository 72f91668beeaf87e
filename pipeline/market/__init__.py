"""Curves, volatility quotes, and the market snapshot with its shocks."""

"""Solvency II capital, with the rules as dated data."""

"""Smoothed with-profits savings (Van Rooyen, 2012)."""

"""Mortality laws and tables, and the lives that they apply to."""

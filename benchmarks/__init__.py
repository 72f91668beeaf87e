"""Benchmarks against other implementations: `python -m benchmarks [names]`."""

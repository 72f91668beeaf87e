"""The quarter-end pipeline."""

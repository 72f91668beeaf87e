"""The vocabulary that every layer shares: errors, settings, table schemas and exhibits."""

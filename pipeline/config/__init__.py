"""TOML and overrides to frozen, checked settings."""

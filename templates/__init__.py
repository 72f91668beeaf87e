"""Jinja templates, the style sheet and the example config."""

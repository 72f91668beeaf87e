"""What the report says, one module per section."""

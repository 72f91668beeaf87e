"""The example quarter that psp init writes."""

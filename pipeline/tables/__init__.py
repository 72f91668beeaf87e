"""Files to checked tables, and result tables to a run folder."""

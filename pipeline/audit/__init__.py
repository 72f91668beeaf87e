"""Work on published runs: render, compare and verify. Nothing here changes a run folder."""

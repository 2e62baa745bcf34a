"""A run folder, written out for other tools."""

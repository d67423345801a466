"""Sources: every one ends in the same tables."""

"""The user's table and formulas, checked and turned into arrays."""

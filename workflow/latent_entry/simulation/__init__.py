"""Industries with known parameters."""

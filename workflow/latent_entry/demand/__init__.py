"""The second step: demand with selection controls."""

"""Estimates as long tables, ready to save."""

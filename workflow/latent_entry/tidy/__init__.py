"""Estimates of the airline study as long tables, ready to save."""

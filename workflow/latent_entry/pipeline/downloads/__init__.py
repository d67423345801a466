"""Bring files from servers to disk, whole and checked."""

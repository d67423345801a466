"""A long frame and formulas in, results out. The workflow and the Python interface both estimate here."""

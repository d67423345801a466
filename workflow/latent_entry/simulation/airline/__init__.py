"""The simulated airline industry, down to the files that the agencies would publish."""

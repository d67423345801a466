"""A Monte Carlo study of the estimators."""

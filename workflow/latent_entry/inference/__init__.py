"""The common-weight bootstrap, Hausman tests and the choice of L."""

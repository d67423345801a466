"""The steps of estimation, which put the equations together."""

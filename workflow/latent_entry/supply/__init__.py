"""Marginal costs, prices, expected profits, fixed costs and their decomposition."""

"""Demand estimation with endogenous product entry (Aguirregabiria, Iaria and Sokullu, 2026)."""

"""Uncertainty after the GUM: components, budgets, Monte Carlo, rounding and decisions."""

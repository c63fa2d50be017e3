"""Procedures, formulas and uncertainty budgets."""

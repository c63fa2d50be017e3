"""Formulas: parsing them, exact arithmetic, their functions and their units."""

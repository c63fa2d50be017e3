"""A sheet of readings, and computing its results under a procedure."""

"""The arithmetic: from a procedure and a sheet to results with budgets. It imports no Django."""

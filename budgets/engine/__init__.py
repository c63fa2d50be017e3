"""The arithmetic: from a procedure and a sheet to results with budgets. It imports no Django."""

from common import former_names

former_names.install()

"""Typing on a record: its form, saving, and the results that follow the typing."""

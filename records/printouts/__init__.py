"""A record as a raw record, an uncertainty report and a workbook."""

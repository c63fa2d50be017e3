"""Tables in files: reading loggers' exports and spreadsheets, and writing workbooks. It imports no Django."""

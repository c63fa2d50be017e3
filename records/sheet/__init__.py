"""A record's cells, the sheet that they make with the register, and its evaluation."""

"""Writing procedures in the browser, publishing them, and the validation report."""

"""Orders (委托单): what came in, when it is due, and its hand-back."""

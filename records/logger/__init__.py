"""Taking readings from a logger's export."""

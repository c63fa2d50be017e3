"""The procedure language, and loading and checking a file written in it."""

"""Raw record sheets: entry, import, the release check and review."""

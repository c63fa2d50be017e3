"""What the pages of every app share: lists, forms, downloads, charts and template tags."""

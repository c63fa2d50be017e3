"""From HTML to PDF: the fonts, the system libraries that they need, and the renderer."""

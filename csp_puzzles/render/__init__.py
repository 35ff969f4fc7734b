"""Pictures: terminal text, SVG, TikZ and HTML."""

"""matplotlib drawings, each on an Axes that it is given."""

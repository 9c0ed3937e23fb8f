"""Showing people and matches: the shapes, tables and panels that the tabs share."""

"""Showing people and matches: the tables and panels that the tabs share."""

"""Bringing a project up to date from a newer spreadsheet."""

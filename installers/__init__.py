"""Builds the files that put KidneyGUI on a machine with no Python. See docs/building.md."""

"""A simulation's population as it is read, and its files."""

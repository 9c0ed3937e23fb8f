"""A simulation in words, tables and charts."""

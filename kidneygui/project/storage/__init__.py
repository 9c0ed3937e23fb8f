"""The .kpd file: an SQLite database of parts that are named by their content."""

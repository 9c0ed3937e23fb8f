"""Second step: the tables on each grid, and what each table and column holds."""

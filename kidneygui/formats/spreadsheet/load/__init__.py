"""First step: a file's bytes become grids of cells."""

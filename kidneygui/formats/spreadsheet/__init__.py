"""Reading spreadsheets: load the grids, find the tables, name the columns, read the cells, join the people."""

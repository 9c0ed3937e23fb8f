"""A study's folder: its pools, its progress and its workbook."""

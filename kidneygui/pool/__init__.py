"""Who is in the pool, and who can give to whom."""

"""Reading pools, and writing pools and plans."""

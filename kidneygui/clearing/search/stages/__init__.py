"""Which plans count: those that reach the floors, are best on `first`, and leave nobody out for nothing."""

"""Finding and proving the best plan for a list of levels and limits. docs/engine.md explains the method."""

"""The commands whose subject is a project and not a pool."""

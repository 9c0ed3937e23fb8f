"""Holding, refusing, locking and requiring, from any view."""

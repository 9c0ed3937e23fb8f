"""Keeping the open pool in a project: saving, editing, undoing and importing again."""

"""Edits that take a round from an accepted plan to its transplants."""

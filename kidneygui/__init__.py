"""Provably best, fair kidney-exchange plans."""

"""Pools saved by other kidney-exchange programs."""

"""The History tab: every change, and each round as it was decided."""

"""The Pool tab: everyone in a table."""

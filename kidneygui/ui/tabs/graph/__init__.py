"""The Graph tab: who can give to whom."""

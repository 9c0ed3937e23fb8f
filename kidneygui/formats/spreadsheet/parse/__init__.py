"""Third step: the rows of the tables become people and matches."""

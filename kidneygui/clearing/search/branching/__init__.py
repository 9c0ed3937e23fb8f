"""Branch and cut on a space that is small enough to spell out."""

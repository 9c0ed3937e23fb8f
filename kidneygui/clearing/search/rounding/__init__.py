"""From the relaxation to a first plan."""

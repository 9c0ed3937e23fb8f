"""The fairness study: every rule at every setting of a grid, on many pools."""

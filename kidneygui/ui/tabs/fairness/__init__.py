"""The Fairness tab: what fairness costs in the open pool."""

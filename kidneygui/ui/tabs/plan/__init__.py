"""The Plan tab: the figures, the exchanges and the comparison."""

"""Many clearings: the frontier, the comparison of rules, the paper's experiment, generators and theory."""

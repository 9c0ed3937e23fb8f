"""The study, the generators and the theory in the window."""

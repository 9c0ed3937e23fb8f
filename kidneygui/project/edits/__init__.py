"""Changes to people and decisions, each a function from a state to an Edit."""

"""The clearing panel: the rule, the limits and the main button."""

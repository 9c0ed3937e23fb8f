"""Questions about one pool: reasons, alternatives, fallbacks, the frontier and the rules compared."""

"""Years of match runs on a pool's own people."""

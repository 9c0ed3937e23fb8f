"""A centre's saved programme: its pool, decisions, rounds and history."""

"""The Round tab: from an accepted plan to its transplants."""

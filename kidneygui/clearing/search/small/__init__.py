"""The short way for small pools, in which every cycle and chain can be listed."""

"""The look, the controls and the background work of any window. Nothing here knows of a pool."""

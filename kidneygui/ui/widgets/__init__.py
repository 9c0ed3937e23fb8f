"""The look, the controls and the background work of the window. Nothing here knows of the session."""

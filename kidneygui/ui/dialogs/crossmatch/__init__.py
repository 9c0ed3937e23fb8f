"""The dialogs that set and explain the virtual crossmatch."""

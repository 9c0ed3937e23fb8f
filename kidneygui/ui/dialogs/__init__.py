"""One package for each family of dialogs."""

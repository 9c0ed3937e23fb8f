"""The main window: its menus, bars and first screen."""

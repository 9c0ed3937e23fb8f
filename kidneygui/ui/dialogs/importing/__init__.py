"""The import preview: what was made of a file, and the means to correct it."""

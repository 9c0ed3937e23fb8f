"""What a project says of its programme as a whole: what needs doing, and who joined and left."""

"""What ships with the program and is not code. Read it with importlib.resources."""

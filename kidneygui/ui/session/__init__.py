"""What is open in the window, and the work that changes, clears and saves it."""

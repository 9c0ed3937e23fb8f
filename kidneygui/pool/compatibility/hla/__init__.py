"""HLA names, what is known about them, and how an antibody meets a typing."""

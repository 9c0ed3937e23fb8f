"""The guide that the window shows. It is a package so that it is installed with the program."""

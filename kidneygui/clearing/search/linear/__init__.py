"""The simplex method, compiled. No proof rests on the accuracy of its answers."""

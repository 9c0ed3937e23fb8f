"""What goes out to people: each hospital's packet, and the weekly meeting's paper."""

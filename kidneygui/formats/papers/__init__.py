"""Writing the hospitals' packets and the meeting's paper."""

"""Driving the real window, for the self-test, the screenshots and the tests."""

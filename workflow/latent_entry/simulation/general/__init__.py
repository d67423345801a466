"""The simulated industries of the Python interface."""

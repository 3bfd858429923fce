"""The ways to the mobile network."""

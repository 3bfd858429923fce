"""The host's side of the service port and of SSH."""

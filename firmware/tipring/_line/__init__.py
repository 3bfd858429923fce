"""Ports and call control."""

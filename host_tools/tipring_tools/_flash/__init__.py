"""Writes a Raspberry Pi OS image, with tipring on its boot partition, to a card or a file."""

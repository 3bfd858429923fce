"""The simulator: chips, lines, phones and an SMSC, for the unchanged firmware to talk to."""

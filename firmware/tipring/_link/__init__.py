"""What travels on the line: frames, the Protocol 1 data link and caller ID. No I/O."""

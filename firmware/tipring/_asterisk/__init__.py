"""A line whose calls Asterisk carries: audio over AudioSocket, and our own calls through AMI."""

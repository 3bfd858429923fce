"""What is installed on a unit, and the formats that it shares with the host."""

"""Drivers for chips and devices. They import nothing of tipring: buses and pins are handed in."""

"""`tipring selftest`: each part of a unit, with pass or fail and the likely cause."""

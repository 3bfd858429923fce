"""Everything that needs CPython and an operating system. The rest also runs on MicroPython."""

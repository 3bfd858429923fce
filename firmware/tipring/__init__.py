"""tipring's firmware. Its interface is the `tipring` command and the settings; the modules are private."""

__version__ = "0.1.0"

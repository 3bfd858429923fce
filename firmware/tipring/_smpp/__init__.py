"""SMPP 3.4 codecs. No I/O."""

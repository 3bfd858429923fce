"""Unexpected errors, as the log shows them."""

import traceback
from pathlib import Path


def describe(error: Exception) -> str:
    """Where it happened, without the error's own words: they may quote a message."""
    places = traceback.extract_tb(error.__traceback__)[-4:]
    return type(error).__name__ + "".join(f" < {Path(p.filename).name}:{p.lineno}" for p in places[::-1])

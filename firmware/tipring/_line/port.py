"""The port seam: rings, hook, digits and octets, with no notion of a call.

Commands return at once and events carry the time at which they happened. So a port can live in another
process, and call control can be late without being wrong.
"""

# Events, besides a receiver's (see `_link.framer`)
UP = "up"  # the hardware works
FAULT = "fault"  # str: it does not, and has been made safe; UP follows when it works again
RING = "ring"  # bool
KEY = "key"  # str: a DTMF key
TONE = "tone"  # bool: a call-progress tone
DONE = "done"  # `send` or `dial` has finished
OVERFLOW = "overflow"  # an octet was not read in time

# What to listen for; a chip can do one at a time
V23, BELL_202, KEYS, TONES = "v23", "bell202", "keys", "tones"

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Event = tuple[int, str, Any]


class Port:
    def poll(self, now: int) -> "list[Event]":
        raise NotImplementedError

    def hook(self, off: bool) -> None:
        """Going on-hook also ends whatever is being sent."""
        raise NotImplementedError

    def listen(self, mode: str) -> None:
        raise NotImplementedError

    def send(self, octets: bytes) -> None:
        """One frame after its marks. Nothing is heard meanwhile."""
        raise NotImplementedError

    def dial(self, keys: str) -> None:
        """DTMF keys; a comma is a pause."""
        raise NotImplementedError

    def fileno(self) -> int:
        """What to wait on for events; -1 if the port must be polled every POLL_MS."""
        return -1

    def close(self) -> None:
        raise NotImplementedError


POLL_MS = 2

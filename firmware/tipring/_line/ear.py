"""Whole bursts from a port's events, whether it gives octets or frames."""

from .._link.framer import Burst, Framer
from .._record import Record
from . import port

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Heard(Record):
    octets: bytes  # empty for Protocol 2's opening signal
    cause: int = 0
    seizure: bool = False
    quality: "dict[str, Any] | None" = None


class Ear:
    def __init__(self) -> None:
        self._framer = Framer()
        self.reset()

    def reset(self) -> None:
        self._framer.reset()
        self._busy = False

    def busy(self) -> bool:
        return self._busy or self._framer.busy()

    def hear(self, at: int, kind: str, value: "Any") -> Heard | None:
        if kind == port.FRAME:
            octets = bytes.fromhex(value["octets"])
            return Heard(
                octets=octets, cause=value["cause"], seizure=value["seizure"], quality=value.get("quality")
            )
        if kind == port.BUSY:
            self._busy = value
            return None
        return self._whole(self._framer.hear(at, kind, value))

    def poll(self, now: int) -> Heard | None:
        return self._whole(self._framer.poll(now))

    def _whole(self, burst: Burst | None) -> Heard | None:
        return None if burst is None else Heard(octets=burst.octets, cause=burst.cause)

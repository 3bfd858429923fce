"""The receiver: 8 kHz samples in, frames out."""

from .._link.framer import LEADER, OCTET, Burst, Framer
from .._record import Record
from .fsk import V23, Demodulator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class Reception(Record):
    octets: bytes  # type to checksum; empty for Protocol 2's opening signal
    cause: int = 0  # 0 for an intact frame, else the cause to give in ERROR
    start: int = 0  # sample numbers
    end: int = 0
    seizure: bool = False  # a channel seizure came first
    level_dbm0: float = 0.0
    snr_db: float = 0.0  # in 300-3400 Hz
    offset: float = 0.0  # the tones' relative error

    def advice(self) -> str:
        """Cause and cure if the line is marginal, else nothing."""
        return ""


class Receiver:
    def __init__(self, tones: tuple[int, int] = V23) -> None:
        self._demodulator = Demodulator(tones)
        self._framer = Framer()
        self._at = self._start = 0
        self._heard = b""

    @property
    def busy(self) -> bool:
        return self._framer.busy()

    @property
    def carrier(self) -> bool:
        return self._demodulator.carrier

    def reset(self) -> None:
        self._framer.reset()

    def feed(self, samples: "Sequence[float]") -> list[Reception]:
        found: list[Reception] = []
        for at, kind, value in self._demodulator.feed(samples):
            if kind == LEADER and not self.busy:
                self._start = at
            elif kind == OCTET:
                self._heard = self._heard[-300:] + bytes([value])
            found += self._report(self._framer.hear(at // 8, kind, value), at)
        self._at += len(samples)
        return found + self._report(self._framer.poll(self._at // 8), self._at)

    def flush(self) -> list[Reception]:
        return self.feed([0] * 1200)

    def _report(self, burst: Burst | None, at: int) -> list[Reception]:
        if burst is None:
            return []
        seizure, self._heard = b"U" * 8 in self._heard, b""
        octets, cause = (burst.octets, burst.cause) if burst.octets[:4] != b"UUUU" else (b"", 0)
        return [Reception(octets=octets, cause=cause, start=self._start, end=at, seizure=seizure)]

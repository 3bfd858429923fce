"""A plain non-coherent FSK demodulator that gives each octet as it ends, as a chip or a phone does."""

import math
from collections.abc import Iterable

from tipring._link.framer import CARRIER, LEADER, OCTET, SPOILED
from tipring._modem.fsk import BAUD, V23
from tipring._modem.signal import RATE, TWO_PI, power

_BIT = RATE / BAUD  # samples
_WINDOW = 7
_PERIOD = 80  # every tone repeats after this many samples
_LEADER_BITS = 12


def _phasors(hz: int) -> list[complex]:
    angles = [TWO_PI * hz * i / RATE for i in range(_PERIOD)]
    return [complex(math.cos(angle), -math.sin(angle)) for angle in angles]


class Demodulator:
    """Compares the two tones' strength over one bit, and reads start-stop characters from that."""

    def __init__(self, tones: tuple[int, int] = V23, floor_dbm0: float = -48) -> None:
        self._mark, self._space = _phasors(tones[0]), _phasors(tones[1])
        self._floor = power(floor_dbm0)
        self._marks, self._spaces = [0j] * _WINDOW, [0j] * _WINDOW
        self._at = 0
        self._power = self._loudest = 0.0
        self.carrier = False
        self._sample_in = 0.0  # samples until the next bit is read; 0 between characters
        self._bits = self._count = self._idle = 0

    def feed(self, samples: Iterable[float]) -> list[tuple[int, str, int]]:
        """The receiver's events, each with the number of the sample at which it happened."""
        events: list[tuple[int, str, int]] = []
        marks, spaces, at = self._marks, self._spaces, self._at
        for sample in samples:
            at += 1
            marks[at % _WINDOW] = sample * self._mark[at % _PERIOD]
            spaces[at % _WINDOW] = sample * self._space[at % _PERIOD]
            self._power += (sample * sample - self._power) / 16
            if self.carrier:
                self._loudest = max(self._power, self._loudest * 0.9995)
                if self._power < self._floor / 2 or self._power < self._loudest / 30:
                    self.carrier = False
                    events.append((at, CARRIER, 0))
                else:
                    self._read(abs(sum(marks)) > abs(sum(spaces)), at, events)
            elif self._power > self._floor:
                self.carrier = True
                self._loudest = self._sample_in = self._idle = 0
                events.append((at, CARRIER, 1))
        self._at = at
        return events

    def _read(self, mark: bool, at: int, events: list[tuple[int, str, int]]) -> None:
        if not self._sample_in:
            if mark:
                self._idle += 1
            else:
                self._sample_in, self._bits, self._count = _BIT / 2 + 1, 0, 0
            return
        self._sample_in -= 1
        if self._sample_in > 2:
            return
        self._sample_in += _BIT
        self._bits |= mark << self._count
        self._count += 1
        if self._count == 1 and mark:  # no start bit after all
            self._sample_in = 0
        elif self._count == 10:
            if self._idle >= _LEADER_BITS * _BIT:
                events.append((at, LEADER, 0))
            if not mark:
                events.append((at, SPOILED, 0))
            events.append((at, OCTET, self._bits >> 1 & 0xFF))
            self._sample_in = self._idle = 0

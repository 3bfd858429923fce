"""The port of a board that is served by the reader process."""

import select
from collections.abc import Sequence

from tipring_drivers._bus import BusError

from .._line import port
from .._log import Log
from .._settings import Board, Country, LineSettings
from . import reader
from .child import Child

_START_MS = 30_000  # Python starts slowly on a Pi Zero
_RESTART_MS = (200, 1000, 5000, 30_000)  # after one failure, two in a row, ...


class AbsentPort(port.Port):
    """Stands for a board that was not found. The Pi reads ID EEPROMs only as it boots, so none will come."""

    def __init__(self, reason: str) -> None:
        self._reasons = [reason]

    def poll(self, now: int) -> "list[port.Event]":
        return [(now, port.FAULT, self._reasons.pop())] if self._reasons else []

    def _ignore(self, *_: object) -> None:
        pass

    hook = take_phone = rest = listen = perform = close = _ignore  # type: ignore[assignment]


class ProcessPort(port.Port):
    def __init__(
        self, board: Board, line: LineSettings, country: Country, log: Log, patient: bool = False
    ) -> None:
        """Unless `patient`, raises BusError if the board cannot be opened. Other failures are events."""
        self._setup = {"board": vars(board), "line": vars(line), "country": vars(country)}
        self._log = log
        self._failures = self._restart_at = self._said_at = 0
        self._deadline: int | None = None
        child = Child(reader.__name__, self._setup)
        self.child: Child | None = child
        select.select([child.pipe], [], [], _START_MS / 1000)
        self._early = child.pipe.receive()
        _, kind, value = self._early[0] if self._early else (0, "", "the chip's reader did not start")
        if kind != reader.OPENED and not patient:
            child.close()
            raise BusError(value)
        if kind == reader.OPENED and not value:
            log.warning("the chip's reader may not run at real-time priority; see docs/lines.md")

    def poll(self, now: int) -> "list[port.Event]":
        if self.child is None:
            if now < self._restart_at:
                return []
            self.child, self._deadline = Child(reader.__name__, self._setup), now + _START_MS
        if now - self._said_at >= reader.ALIVE_MS:
            self._said_at = now
            self._command(reader.ALIVE)
        messages, self._early = self._early + self.child.pipe.receive(), []
        if messages or self._deadline is None:
            self._deadline = now + reader.SILENCE_MS
        events = []
        for at, kind, value in messages:
            if kind == reader.CANNOT_OPEN:
                return self._lose(now, value)
            if kind == port.UP:
                self._failures = 0
            if kind not in (reader.OPENED, reader.ALIVE):
                events.append((at, kind, value))
        if self.child.pipe.closed or now > self._deadline:
            how = "died" if self.child.pipe.closed else "hung"
            events += self._lose(now, f"the chip's reader {how}; it is being restarted")
        return events

    def hook(self, off: bool) -> None:
        self._command("hook", off)

    def listen(self, mode: str) -> None:
        self._command("listen", mode)

    def perform(self, steps: "Sequence[port.Step]") -> None:
        self._command("perform", steps)

    def take_phone(self) -> None:
        self._command("take_phone")

    def rest(self) -> None:
        self._command("rest")

    def show(self, light: str, on: bool) -> None:
        self._command("show", light, on)

    def filenos(self) -> list[int]:
        return [self.child.pipe.fileno()] if self.child and not self.child.pipe.closed else []

    def close(self) -> None:
        if self.child:
            self.child.close()
            self.child = None

    def _command(self, *words: object) -> None:
        if self.child:
            self.child.pipe.send(words)

    def _lose(self, now: int, reason: str) -> "list[port.Event]":
        if self.child:
            self.child.close(wait_s=0.1)
        self.child = None
        self._restart_at = now + _RESTART_MS[min(self._failures, len(_RESTART_MS) - 1)]
        self._failures += 1
        self._log.count("reader restarts")
        return [(now, port.FAULT, reason)]

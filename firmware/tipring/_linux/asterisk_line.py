"""Opens a line of kind `asterisk`, and keeps its audio process running."""

import ipaddress
import select
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from .._asterisk import audio
from .._asterisk.ami import Manager
from .._asterisk.line import AsteriskLine
from .._clock import SystemClock
from .._line import port
from .._line.line import Line
from .._log import WARNING, Log
from .._settings import LineSettings, Settings
from . import asterisk_audio as process
from .checks import host_and_port
from .child import Child
from .tls_stream import open_stream

if TYPE_CHECKING:
    from .._line.line import Switchboard

_START_MS = 30_000  # Python starts slowly on a Pi Zero
_SILENCE_MS = 5 * process.ALIVE_MS
_RESTART_MS = (200, 1000, 5000, 30_000)  # after one failure, two in a row, ...
_STEADY_MS = 60_000  # a process that has run this long ends the row


class ProcessAudio(audio.Audio):
    def __init__(self, line: LineSettings, folder: Path, log: Log) -> None:
        """Raises OSError if it cannot listen. Later failures are FAULT events."""
        self._setup = {"line": vars(line) | {"ami_secret": ""}, "folder": str(folder)}
        self._log = log
        self._failures = self._started_at = 0
        self._deadline: int | None = None
        child = Child(process.__name__, self._setup)
        self.child: Child | None = child
        select.select([child.pipe], [], [], _START_MS / 1000)
        self._early = child.pipe.receive()
        *_, kind, value = self._early[0] if self._early else ("", "the audio process did not start")
        if kind != process.OPENED:
            child.close()
            raise OSError(value)
        if not value:
            log.info("the audio process may not run at real-time priority; see docs/asterisk.md")

    def poll(self, now: int) -> "list[audio.Event]":
        if self.child is None:
            if now < self._started_at:
                return []
            try:
                self.child, self._deadline = Child(process.__name__, self._setup), now + _START_MS
            except OSError as error:
                return self._lose(now, f"the audio process cannot be started: {error.strerror}")
        messages, self._early = self._early + self.child.pipe.receive(), []
        if messages or self._deadline is None:
            self._deadline = now + _SILENCE_MS
        events = []
        for at, leg, kind, value in messages:
            if kind == process.CANNOT_OPEN:
                return self._lose(now, value)
            if kind == process.LOG:
                (self._log.warning if value[0] >= WARNING else self._log.info)(value[1])
            elif kind not in (process.OPENED, process.ALIVE):
                events.append((at, leg, kind, value))
        if self.child.pipe.closed or now > self._deadline:
            how = "died" if self.child.pipe.closed else "hung"
            events += self._lose(now, f"the audio process {how}; it is being restarted")
        return events

    def perform(self, leg: int, steps: "Sequence[port.Step]", at: int) -> None:
        if self.child:
            self.child.pipe.send(("perform", leg, steps, at))

    def hang_up(self, leg: int, outcome: str) -> None:
        if self.child:
            self.child.pipe.send(("hang_up", leg, outcome))

    def filenos(self) -> list[int]:
        return [self.child.pipe.fileno()] if self.child and not self.child.pipe.closed else []

    def close(self) -> None:
        if self.child:
            self.child.close()
            self.child = None

    def _lose(self, now: int, reason: str) -> "list[audio.Event]":
        if self.child:
            self.child.close(wait_s=0.1)
        self.child = None
        self._failures = self._failures + 1 if now - self._started_at < _STEADY_MS else 1
        self._started_at = now + _RESTART_MS[min(self._failures, len(_RESTART_MS)) - 1]
        return [(now, audio.NO_LEG, port.FAULT, reason)]


def _is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def open_line(line: LineSettings, settings: Settings, answer: "Switchboard", log: Log, folder: Path) -> Line:
    """`folder` is the data folder. Raises OSError if the line's `listen` cannot be used."""
    host, number = host_and_port(line.ami)
    manager = Manager(line, lambda: open_stream(host, number), not _is_local(host), log)
    return AsteriskLine(line, settings, ProcessAudio(line, folder, log), manager, answer, SystemClock(), log)

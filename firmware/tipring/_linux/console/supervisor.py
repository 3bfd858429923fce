"""Keeps the web server's process running."""

from pathlib import Path

from ..._gateway import Gateway
from ..child import Child
from ..task import Task
from .settings import ConsoleSettings

_RESTART_MS = (500, 2000, 10_000, 60_000)  # after one failure, two in a row, ...
_PING_MS = 10_000
_SILENCE_MS = 120_000  # Python starts slowly on a busy Pi Zero
_STEADY_MS = 60_000
# The process that faces the network is not given the passwords of lines and upstreams.
_SHARED = ("console", "gateway", "country", "broadcast")
_EMPTY: dict[str, object] = {"retry": {}, "boards": {}, "line": [], "subscriber": [], "upstream": []}


class Supervisor(Task):
    def __init__(self, gateway: Gateway, folder: Path) -> None:
        tables = gateway.settings.tables
        self._settings = ConsoleSettings(**tables["console"])
        self._setup = {
            "folder": str(folder),
            "tables": _EMPTY | {k: tables[k] for k in _SHARED if k in tables},
        }
        self._log = gateway.log.child("console")
        self._child: Child | None = None
        self._start_at = self._ping_at = self._heard_at = self._failures = 0
        self._trouble = ""

    def poll(self, now: int) -> None:
        if self._child:
            self._attend(self._child, now)
        elif now >= self._start_at:
            try:
                self._child = Child(self._settings.module, self._setup)
                self._start_at = self._heard_at = now
            except OSError as error:
                self._fail(f"its process cannot be started: {error.strerror}", now)

    def filenos(self) -> list[int]:
        return [self._child.pipe.fileno()] if self._child else []

    def close(self) -> None:
        self._end()

    def _attend(self, child: Child, now: int) -> None:
        for kind, words in child.pipe.receive():
            self._heard_at = now
            if kind == "failed":
                self._fail(words, now)
                return
            if kind == "ready":
                self._trouble = ""
                self._log.info(f"the console is at {self._settings.url()}")
            elif kind == "warning":
                self._log.warning(words)
        if child.pipe.closed:
            self._fail("its process has ended", now)
        elif now - self._heard_at > _SILENCE_MS:
            self._fail("its process does not answer", now)
        elif now >= self._ping_at:
            self._ping_at = now + _PING_MS
            child.pipe.send("ping")

    def _fail(self, trouble: str, now: int) -> None:
        self._end()
        self._failures = 0 if now - self._start_at > _STEADY_MS else self._failures
        self._start_at = now + _RESTART_MS[min(self._failures, len(_RESTART_MS) - 1)]
        self._failures += 1
        self._log.count("console restarts")
        if trouble != self._trouble:  # a line each minute would wear the card
            self._log.error(f"the console is down, and will be started again: {trouble}")
        self._trouble = trouble

    def _end(self) -> None:
        child, self._child = self._child, None
        if child:
            child.close(wait_s=0)  # it writes nothing, so it has nothing to finish

"""Puts the model of a serial device behind a pseudo-terminal, where any program can open it."""

import os
import select
import threading
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

_MAX_PENDING = 65536  # octets that the host has not read; a real device drops the rest too


class Model(Protocol):
    def power_on(self) -> None:
        """Forget all that a device forgets when it is unplugged."""

    def exchange(self, octets: bytes, now: int) -> bytes:
        """Take what the host wrote, which may be nothing; return what the device sends."""


class PtyDevice:
    """`path` is a link that comes and goes with the device, like those in /dev/serial/by-id."""

    def __init__(self, model: Model, path: Path, packet: int = 4096) -> None:
        """The host gets at most `packet` octets for each `poll`."""
        self.path = path
        self._model = model
        self._packet = packet
        self._ends: tuple[int, int] | None = None
        self._pending = b""

    def plug(self) -> None:
        self.unplug()
        # We hold the host's end open too, or ours would fail whenever the host has it closed.
        self._ends = ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self.path.symlink_to(os.ttyname(theirs))
        self._pending = b""
        self._model.power_on()

    def unplug(self) -> None:
        if self._ends:
            self.path.unlink()
            for end in self._ends:
                os.close(end)
            self._ends = None

    def poll(self, now: int) -> None:
        if not self._ends:
            return
        ours = self._ends[0]
        written = os.read(ours, 4096) if select.select([ours], [], [], 0)[0] else b""
        self._pending = (self._pending + self._model.exchange(written, now))[:_MAX_PENDING]
        if self._pending:
            try:
                self._pending = self._pending[os.write(ours, self._pending[: self._packet]) :]
            except BlockingIOError:
                pass

    @contextmanager
    def running(self) -> Iterator[None]:
        """Poll in a thread, by the real clock, for a host that is another program."""
        done = threading.Event()

        def serve() -> None:
            while not done.wait(0.002):
                self.poll(time.monotonic_ns() // 1_000_000)

        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

"""What all lines on a port share: faults, the call in hand, and going back to rest."""

from .._log import Log
from .._settings import Country, LineSettings
from . import line, port
from .call import Call
from .line import Line, Session

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from .line import Switchboard

    # A call's steps, in order. Each `yield` brings the next event, or TICK; the result is the outcome.
    Script = Generator[None, port.Event, str]

TICK = "tick"
IDLE, FAULT = "idle", "fault"
_REST_MS = 5000  # lets the exchange clear, and a phone call again with its next part


class PortLine(Line):
    def __init__(
        self, settings: LineSettings, country: Country, wire: port.Port, answer: "Switchboard", log: Log
    ) -> None:
        self.name = settings.name
        self._settings = settings
        self._country = country
        self._port = wire
        self._answer = answer
        self._log = log
        self._now = 0
        self._free_at = 0
        self._fault = ""
        self._script: Script | None = None
        self._session: Session | None = None

    def poll(self, now: int) -> None:
        for event in self._port.poll(now):
            self._take(event)
        self._take((now, TICK, 0))

    def is_free(self, now: int) -> bool:
        return self.state == IDLE and now >= self._free_at

    def is_active(self) -> bool:
        return self._script is not None

    def fileno(self) -> int:
        return self._port.fileno()

    def close(self) -> None:
        self._end(line.STOPPED)
        self._port.close()

    def _watch(self, at: int, kind: str, value: "Any") -> None:
        """Take an event between calls."""
        raise NotImplementedError

    def _rest(self) -> None:
        """Put the port as it is between calls."""
        raise NotImplementedError

    def _take(self, event: "port.Event") -> None:
        at, kind, value = event
        self._now = at
        if kind == port.FAULT:
            self._end(line.LINE_FAULT)
            self._set_fault(value)
        elif kind == port.UP:
            self._set_up()
        elif kind == port.OVERFLOW:
            self._log.count("octets lost")
            self._log.warning("an octet was lost: the chip was not read in time")
        elif self._script:
            try:
                self._script.send(event)
            except StopIteration as end:
                self._end(end.value)
        elif self._is_up():
            self._watch(at, kind, value)

    def _is_up(self) -> bool:
        return self.state not in (Line.state, FAULT)

    def _set_fault(self, reason: str) -> None:
        self.state = FAULT
        self._log.count("line faults")
        if reason != self._fault:
            self._log.error(reason)
        self._fault = reason

    def _set_up(self) -> None:
        if not self._is_up():
            self.state, self._fault = IDLE, ""
            self._rest()
            self._log.info("ready")

    def _begin(self, state: str, script: "Script", session: Session | None) -> None:
        self.state, self._script, self._session = state, script, session
        next(script)

    def _end(self, outcome: str) -> None:
        if self._script is None:
            return
        session, self._script, self._session = self._session, None, None
        self._rest()
        self.state = IDLE
        self._free_at = self._now + _REST_MS
        if session:
            self._log.count("calls completed" if outcome in line.NORMAL_ENDS else "calls failed")
            self._log.info(f"call ended: {outcome}")
            session.ended(outcome)

    def _pause(self, ms: int) -> "Generator[None, port.Event, None]":
        until = self._now + ms
        while self._now < until:
            yield

    def _until_done(self, ms: int) -> "Generator[None, port.Event, bool]":
        until = self._now + ms
        while self._now < until:
            if (yield)[1] == port.DONE:
                return True
        return False

    def _connect(self, session: Session, answering: bool) -> Call:
        self._port.listen(port.V23)
        return Call(self._port, session, answering, self._settings, self._log, self._now)

    def _talk(self, call: Call) -> "Script":
        self.state = "in a call"
        while True:
            outcome = self._carry(call, (yield))
            if outcome:
                return outcome

    @staticmethod
    def _carry(call: Call, event: "port.Event") -> str:
        # Timers run only on TICK, which follows all that has happened: a late poll expires nothing.
        if event[1] == TICK:
            return call.poll(event[0])
        call.hear(*event)
        return ""

"""One connected call: the data link, joined to a port below and a session above."""

from .._link import frame, protocol1
from .._link.protocol1 import Link, Timers
from .._log import Log
from .._settings import LineSettings
from . import port
from .ear import Ear, Heard
from .line import Session

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LAST_MESSAGE_MS = 120_000  # no further message is begun after this
_MAX_CALL_MS = 150_000
_NEXT_MESSAGE_MS = 40  # lets the centre see an answer before it is asked for more; T11 is longer anyway


class Call:
    def __init__(
        self, line: port.Port, session: Session, answering: bool, settings: LineSettings, log: Log, now: int
    ) -> None:
        timers = Timers(
            t10=settings.t10_ms, t11=settings.t11_ms, t12=settings.t12_ms, call_back=settings.call_back_ms
        )
        self.link = Link(timers, answering, now, session.collect)
        self._port = line
        self._session = session
        self._log = log
        self._began = now
        self._name = settings.name
        self._last_message_at = now + _LAST_MESSAGE_MS
        self._ready_at: int | None = None
        self._hurried = self._sending = self._advised = False
        self._ear = Ear()
        self._quality: dict[str, Any] | None = None  # of the burst in hand
        log.count("calls")
        self._number = log.counters["calls"]

    def hurry(self) -> None:
        """Begin no further message."""
        self._hurried = True

    def hear(self, at: int, kind: str, value: "Any") -> None:
        if kind == port.DONE:
            self._sending = False
            self._ear.reset()
            self.link.sent(at)
        elif not self._sending:
            self._take(self._ear.hear(at, kind, value), at)

    def _take(self, heard: Heard | None, at: int) -> None:
        if heard:
            self._quality = heard.quality
            self.link.hear(at, heard.octets, heard.cause)

    def poll(self, now: int) -> str:
        """The outcome, once the call is over."""
        self._take(self._ear.poll(now), now)
        for kind, octets in self.link.poll(now, self._ear.busy()):
            self._act(kind, octets, now)
        if self._ready_at is not None and now >= self._ready_at and not self.link.outcome:
            self._ready_at = None
            tpdu = None if self._hurried or now >= self._last_message_at else self._session.next_tpdu()
            if tpdu is None:
                self.link.release()
            else:
                self.link.send_data(tpdu)
        return self.link.outcome or ("the call took too long" if now - self._began > _MAX_CALL_MS else "")

    def _act(self, kind: str, octets: bytes, now: int) -> None:
        link, session = self.link, self._session
        if kind == protocol1.SEND:
            self._sending = True
            self._port.send(octets)
            self._trace("sent", octets)
        elif kind == protocol1.HEARD:
            self._trace("heard", octets)
        elif kind == protocol1.DAMAGED:
            self._log.count("frames damaged")
            self._log.warning(f"heard a damaged frame of {len(octets)} octets")
            self._tell(False, octets, {"damaged": True})
        elif kind == protocol1.READY:
            self._ready_at = now + _NEXT_MESSAGE_MS
        elif kind == protocol1.RECEIVED:
            link.answer(*session.receive(octets))
        elif kind in (protocol1.ACKED, protocol1.REFUSED):
            session.answered(kind == protocol1.ACKED, octets)
        elif kind == protocol1.CONFIRMED:
            session.confirmed()

    def _trace(self, verb: str, octets: bytes) -> None:
        self._log.count("frames " + verb)
        name = frame.NAMES.get(octets[0] & ~frame.COMPLETE, "an unknown frame")
        self._log.debug(f"{verb} {name}, {octets[1]} octets of payload")
        self._tell(verb == "sent", octets, {})

    def _tell(self, ours: bool, octets: bytes, fields: dict[str, object]) -> None:
        side = "centre" if ours == (self._session.phone is not None) else "phone"
        fields.update({"line": self._name, "call": self._number, "from": side})
        fields.update({"protocol": 1, "frame": octets.hex()})
        if self._quality and not ours:
            fields["quality"] = self._quality
            self._log_quality(self._quality)
        self._log.tell("frame", fields)

    def _log_quality(self, quality: "dict[str, Any]") -> None:
        level, snr, offset = quality["level_dbm0"], quality["snr_db"], 100 * quality["offset"]
        self._log.info(f"frame at {level:.1f} dBm0, SNR {snr:.1f} dB, tones {offset:+.1f} %")
        if quality["advice"] and not self._advised:
            self._advised = True
            self._log.warning(quality["advice"])

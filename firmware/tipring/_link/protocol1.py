"""The Protocol 1 data link (ES 201 912 5.3), for centre and terminal alike.

Whoever answers the call sends EST. The other side sends DATA, gets ACK or NACK, and ends with REL.
"""

from .._record import Record
from . import frame
from .frame import ACK, COMPLETE, DATA, ERROR, EST, NACK, REL

# Events from `poll`, each with octets
SEND = "send"  # put this frame on the line, then call `sent`
HEARD = "heard"  # a frame, for the log
DAMAGED = "damaged"  # what was heard of a damaged one
READY = "ready"  # call `send_data` or `release`
RECEIVED = "received"  # a TPDU: call `answer`
ACKED = "acked"  # the report on our TPDU
REFUSED = "refused"
CONFIRMED = "confirmed"  # the peer has moved on, so it got our last ACK

_WAIT_EST, _READY, _WAIT_ACK, _WAIT_DATA, _DECIDING, _RELEASING = range(6)
_EST_FRAME = frame.encode(EST | COMPLETE)
_OVERRUN_MS = 2500  # a frame that has begun may finish this long after a timer
_TRAILER_MS = 10  # the marks that follow a frame's last octet
_MAX_ERRORS = 8  # ERROR frames sent in one call
_MAX_TPDU = 4 * frame.MAX_PAYLOAD

RELEASED = "released"  # the one outcome that is no failure


class Timers(Record):
    t10: int = 300  # from answering to EST
    t11: int = 100  # silence before each frame
    t12: int = 4000  # the wait for the next frame
    call_back: int = 1500  # the silence after EST which shows that a caller has come to collect


class Link:
    """`collect` marks a call-back, in which the answering centre has the messages and the caller none."""

    def __init__(self, timers: Timers, answering: bool, now: int, collect: bool = False) -> None:
        self.outcome = ""  # set when the call is over
        self.established = answering
        self._timers = timers
        self._collect = collect
        self._events: list[tuple[str, bytes]] = []
        self._state = _WAIT_DATA if answering else _WAIT_EST
        self._outgoing = _EST_FRAME if answering else b""
        self._send_at = now + timers.t10
        self._sending = False
        self._last_sent = b""
        self._sent_at = now
        self._deadline: int | None = None  # the wait for EST is bounded by call control
        self._repeated = False
        self._damaged_in_a_row = 0
        self._errors = 0
        self._unsent = b""  # the segments of our TPDU that are still to go
        self._segments = b""
        self._acked_tpdu: bytes | None = None  # what our last ACK was for, until that is confirmed
        self._ending = RELEASED

    def hear(self, now: int, octets: bytes, cause: int = 0) -> None:
        """Take a whole burst; `cause` marks a damaged one. While we send there is only our own echo."""
        if octets and not (self._sending or self.outcome):
            self._take(octets, cause, now)

    def sent(self, now: int) -> None:
        self._sending = False
        self._sent_at = now
        if self._state == _RELEASING:
            self.outcome = self._ending
        elif self._state != _WAIT_EST:
            self._deadline = now + (self._timers.call_back if self._may_collect() else self._timers.t12)

    def poll(self, now: int, busy: bool = False) -> list[tuple[str, bytes]]:
        """`busy` says that a frame has begun and not ended."""
        if not (self._sending or self.outcome):
            self._run_timers(now, _OVERRUN_MS if busy else 0)
        events, self._events = self._events, []
        return events

    def send_data(self, tpdu: bytes) -> None:
        piece, self._unsent = tpdu[: frame.MAX_PAYLOAD], tpdu[frame.MAX_PAYLOAD :]
        self._queue(DATA if self._unsent else DATA | COMPLETE, piece, _WAIT_ACK)

    def answer(self, accepted: bool, report: bytes) -> None:
        if not accepted:
            self._acked_tpdu = None
        self._queue((ACK if accepted else NACK) | COMPLETE, report, _WAIT_DATA)

    def release(self, outcome: str = RELEASED) -> None:
        self._ending = outcome
        self._queue(REL | COMPLETE, b"", _RELEASING)

    def _may_collect(self) -> bool:
        return self._collect and self._last_sent == _EST_FRAME

    def _queue(self, kind: int, payload: bytes, state: int) -> None:
        self._outgoing = frame.encode(kind, payload)
        self._state = state
        self._deadline = None

    def _become_ready(self) -> None:
        self._state = _READY
        self._deadline = None
        self._events.append((READY, b""))

    def _run_timers(self, now: int, grace: int) -> None:
        if self._outgoing:
            if now >= self._send_at + grace:
                self._last_sent, self._outgoing = self._outgoing, b""
                self._sending = True
                self._events.append((SEND, self._last_sent))
        elif self._deadline is not None and now >= self._deadline + grace:
            if self._may_collect():
                self._become_ready()
            else:
                self.outcome = "T12 expired"

    def _take(self, octets: bytes, cause: int, now: int) -> None:
        if self._outgoing or self._state in (_READY, _DECIDING):
            return  # it is our turn, so this is noise or an echo
        self._send_at = now + _TRAILER_MS + self._timers.t11
        if cause:
            self._damaged(octets, cause)
        elif octets != self._last_sent:  # else our own echo, come back late
            self._events.append((HEARD, octets))
            self._intact(octets[0], octets[2:-1], now)

    def _damaged(self, octets: bytes, cause: int) -> None:
        if self._state == _WAIT_EST and sum(a == b for a, b in zip(octets, _EST_FRAME)) < 2:
            return  # ringing tone or a voice: do not beep at a person
        self._events.append((DAMAGED, octets))
        self._complain(cause)

    def _complain(self, cause: int) -> None:
        self._errors += 1
        self._damaged_in_a_row += 1
        self._acked_tpdu = None
        if self._errors > _MAX_ERRORS or self._damaged_in_a_row > 2:
            self.release("too many damaged frames")
        else:
            self._queue(ERROR | COMPLETE, bytes([cause]), self._state)

    def _intact(self, type_octet: int, payload: bytes, now: int) -> None:
        kind, complete = type_octet & ~COMPLETE, bool(type_octet & COMPLETE)
        if kind not in frame.NAMES or len(payload) > frame.MAX_PAYLOAD:
            if self._state != _WAIT_EST:
                self._complain(frame.BAD_LENGTH if kind in frame.NAMES else frame.UNKNOWN_TYPE)
        elif kind == REL:
            self._confirm(None, now)
            self.outcome = RELEASED if self._state == _WAIT_DATA else "released by the other side"
        elif kind == ERROR:
            self._repeat()
        elif self._advance(kind, complete, payload, now):
            self._repeated = False
            self._damaged_in_a_row = 0

    def _repeat(self) -> None:
        self._acked_tpdu = None
        if self._repeated:
            self.release("a second ERROR")
        elif self._last_sent:
            # The very last frame, even an ERROR: an older ACK would be taken for a message we never got.
            self._repeated = True
            self._outgoing = self._last_sent
            self._deadline = None

    def _advance(self, kind: int, complete: bool, payload: bytes, now: int) -> bool:
        """Act on a frame that fits the state; say whether it did."""
        if self._state == _WAIT_EST and kind == EST:
            self.established = True
            if self._collect:
                self._collect = False
                self._state, self._deadline = _WAIT_DATA, now + self._timers.t12
            else:
                self._become_ready()
        elif self._state == _WAIT_DATA and kind == DATA:
            self._take_data(complete, payload, now)
        elif self._state == _WAIT_ACK and kind == NACK:
            self._events.append((REFUSED, payload))
            self._become_ready()
        # One captured phone acknowledges with a DATA frame that holds a DELIVER-REPORT.
        elif self._state == _WAIT_ACK and (kind == ACK or (kind == DATA and payload == b"\0\0")):
            if self._unsent:
                self.send_data(self._unsent)
            else:
                self._events.append((ACKED, payload))
                self._become_ready()
        else:
            return False
        return True

    def _take_data(self, complete: bool, payload: bytes, now: int) -> None:
        tpdu, self._segments = self._segments + payload, b""
        self._confirm(tpdu, now)
        if len(tpdu) > _MAX_TPDU:
            self.release("too many segments")
        elif complete:
            self._state, self._deadline = _DECIDING, None
            self._acked_tpdu = tpdu
            self._events.append((RECEIVED, tpdu))
        else:
            self._segments = tpdu
            self._queue(ACK | COMPLETE, b"", _WAIT_DATA)

    def _confirm(self, next_tpdu: bytes | None, now: int) -> None:
        # A peer that missed our ACK sends the same TPDU again, or REL once its own T12 has run out.
        prompt = now - self._sent_at < self._timers.t12 * 3 // 4
        if self._acked_tpdu is not None and self._acked_tpdu != next_tpdu and prompt:
            self._events.append((CONFIRMED, b""))
        self._acked_tpdu = None

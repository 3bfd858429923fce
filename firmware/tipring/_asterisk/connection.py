"""One call on an Asterisk line, from our Originate or the phone's connection to its outcome."""

from .._line import line, port
from .._line.call import Call
from .._line.line import Session
from .._log import Log
from .._settings import LineSettings
from . import audio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

# OriginateResponse's Reason, which is the channel's last control frame
_HUNG_UP, _RINGING, _ANSWERED, _BUSY, _CONGESTION = "1", "3", "4", "5", "8"
_CONNECT_MS = 5000  # for Asterisk to report, or to connect once the phone has answered
_LEAD_MS = 30  # a frame is ordered this early: a packet's length, and the way to the audio process


class Origination:
    """What a call of ours is to be, and how far Asterisk has got with it."""

    def __init__(self, uuid: str, channel: str, caller: str, ring_ms: int, call_back: bool) -> None:
        self.uuid = uuid
        self.channel = channel
        self.caller = caller
        self.ring_ms = ring_ms
        self.deadline: int | None = None  # set when the action is sent
        self._unanswered = line.RANG if call_back else line.NO_ANSWER
        self._answered = False

    def sent(self, now: int) -> None:
        self.deadline = now + self.ring_ms + _CONNECT_MS

    def report(self, message: dict[str, str], now: int) -> tuple[str, str]:
        """Take an AMI message about it. Return the outcome, if this is one, and what the installer can do."""
        if message.get("response", "").lower() == "error":
            why = message.get("message", "")[:80]
            return (
                line.LINE_FAULT,
                f'Asterisk refused to call ("{why}"); its AMI user needs write = originate',
            )
        if message.get("event", "").lower() != "originateresponse":
            return "", ""
        reason = message.get("reason", "")
        if reason == _ANSWERED or message.get("response", "").lower() == "success":
            self._answered, self.deadline = True, now + _CONNECT_MS
            return "", ""
        if reason in (_BUSY, _CONGESTION):
            return line.BUSY, ""
        if reason in (_RINGING, _HUNG_UP):
            return self._unanswered, ""
        return line.LINE_FAULT, f"Asterisk cannot call {self.channel}; check that it exists and is registered"

    def time_out(self, address: str) -> tuple[str, str]:
        if self._answered:
            cure = "check connect_to, allow, and that app_audiosocket is loaded"
            return line.LINE_FAULT, f"the phone answered, but Asterisk did not connect to {address}; {cure}"
        return self._unanswered, "Asterisk did not say how the call went; does its AMI user have read = call?"


class Connection(port.Port):
    """Of a port it has only what a `Call` uses."""

    def __init__(self, number: str, session: Session, origination: Origination | None = None) -> None:
        self.number = number  # the phone's, normalised
        self.session = session
        self.origination = origination
        self.leg = audio.NO_LEG

    def join(self, wire: audio.Audio, leg: int, settings: LineSettings, log: Log, now: int) -> None:
        self.leg = leg
        self._wire = wire
        self._now = now
        early = LineSettings(**settings.__dict__)
        early.t10_ms, early.t11_ms = settings.t10_ms - _LEAD_MS, settings.t11_ms - _LEAD_MS
        self._call = Call(self, self.session, self.origination is None, early, log, now)
        self._open_by = now + settings.t12_ms
        self._hurry_at = now + 800 * settings.max_call_s
        self._end_at = now + 1000 * settings.max_call_s

    def perform(self, steps: "Sequence[port.Step]") -> None:
        self._wire.perform(self.leg, steps, self._now + _LEAD_MS)

    def hear(self, at: int, kind: str, value: "Any") -> str:
        """The outcome, once the call is over."""
        if kind == audio.CLOSED:
            link = self._call.link
            cut = line.LINE_FAULT if value else line.HUNG_UP if link.established else line.PERSON
            return link.outcome or link.parting or cut
        self._call.hear(at, kind, value)
        return self.tick(at)

    def tick(self, now: int) -> str:
        self._now = now
        if now >= self._hurry_at:
            self._call.hurry()
        outcome = self._call.poll(now)
        if not outcome and now >= self._open_by and not self._call.link.established:
            return line.PERSON
        return outcome or ("the call reached max_call_s" if now >= self._end_at else "")

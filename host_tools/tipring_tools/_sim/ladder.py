"""A call as a ladder: one rung for each thing that passes between phone, gateway and SMSC."""

from tipring._link import frame
from tipring._log import printable
from tipring._sms import causes, tpdu
from tipring._sms.reader import TpduError

_LEFT, _RIGHT = 47, 43
_SHOWN = 20  # characters of a text


def heading() -> str:
    return f"{'time':>7} {'phone':{_LEFT}}{'tipring':{_RIGHT + 3}}SMSC"


def rung(ms: int, on_line: bool, inward: bool, words: str) -> str:
    """`inward` is towards the gateway."""
    width = _LEFT if on_line else _RIGHT
    label = f" {printable(words)} "
    arrow = f"{'--' + label:-<{width - 1}}>" if inward == on_line else f"{'<-' + label:-<{width}}"
    left, right = (arrow, " " * _RIGHT) if on_line else (" " * _LEFT, arrow)
    return f"{ms / 1000:7.2f}  |{left}|{right}|"


def describe_frame(octets: bytes, from_phone: bool) -> str:
    kind, payload = octets[0] & ~frame.COMPLETE, octets[2:-1]
    name = frame.NAMES.get(kind, "unknown frame")
    if kind == frame.NACK:
        return f"{name}: {causes.fcs_name(tpdu.failure_cause(payload))}"
    try:
        message = tpdu.decode(payload, from_phone) if kind == frame.DATA else None
    except TpduError:
        message = None
    if isinstance(message, tpdu.Submit | tpdu.Deliver):
        text = message.ud.text() or ""
        return f'{name} {message.NAME} "{text if len(text) <= _SHOWN + 3 else text[:_SHOWN] + "..."}"'
    if isinstance(message, tpdu.StatusReport):
        return f"{name} {message.NAME} {causes.st_name(message.st).split(' (')[0]}"
    return f"{name} {message.NAME}" if message else name

"""A frame in a few words, for a ladder."""

from .._link import frame
from .._sms import causes, tpdu
from .._sms.reader import TpduError

_SHOWN = 20  # characters of a text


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

"""Caller ID: FSK messages (EN 300 659-3, Bellcore GR-30) and DTMF strings."""

from .._record import Record
from .._sms.alphabet import decode_latin1
from . import frame

SDMF, SDMF_WAITING, MDMF, MDMF_WAITING = 0x04, 0x06, 0x80, 0x82
TYPES = (SDMF, SDMF_WAITING, MDMF, MDMF_WAITING)
WITHHELD, UNAVAILABLE = "P", "O"

_DATE, _NUMBER, _CALLED, _WHY_NO_NUMBER, _NAME, _LAMP = 0x01, 0x02, 0x03, 0x04, 0x07, 0x0B
_TEXT_PARAMETERS = (
    (_DATE, "date"),
    (_NUMBER, "number"),
    (_CALLED, "called"),
    (_WHY_NO_NUMBER, "absent"),
    (_NAME, "name"),
)
_LAMP_ON, _SDMF_LAMP_ON, _SDMF_LAMP_OFF = 0xFF, b"BBB", b"ooo"
_DTMF_ABSENT = {
    "B10C": WITHHELD,
    "B00C": UNAVAILABLE,
    "D1#": WITHHELD,
    "D2#": UNAVAILABLE,
    "D3#": UNAVAILABLE,
}


class CallerIdError(ValueError):
    pass


class CallerId(Record):
    number: str = ""
    absent: str = ""  # why there is no number: WITHHELD or UNAVAILABLE
    date: str = ""  # MMDDhhmm
    name: str = ""
    called: str = ""
    lamp: bool | None = None  # set in a message-waiting indication, which announces no call


def _ascii(text: str) -> bytes:
    if len(text) > 50 or not all(" " <= char <= "~" for char in text):
        raise CallerIdError("a caller ID field holds up to 50 printable ASCII characters")
    return text.encode()


def encode_mdmf(caller: CallerId) -> bytes:
    fields = [(code, _ascii(getattr(caller, name))) for code, name in _TEXT_PARAMETERS]
    if caller.lamp is not None:
        fields.append((_LAMP, bytes([_LAMP_ON if caller.lamp else 0])))
    body = b"".join(bytes([code, len(value)]) + value for code, value in fields if value)
    if len(body) > 255:
        raise CallerIdError("the caller ID does not fit one message")
    return frame.encode(MDMF if caller.lamp is None else MDMF_WAITING, body)


def encode_sdmf(caller: CallerId) -> bytes:
    if caller.lamp is not None:
        return frame.encode(SDMF_WAITING, _SDMF_LAMP_ON if caller.lamp else _SDMF_LAMP_OFF)
    if len(caller.date) != 8:
        raise CallerIdError("SDMF needs a date of the form MMDDhhmm")
    return frame.encode(SDMF, _ascii(caller.date + (caller.number or caller.absent or UNAVAILABLE)))


def decode(message: bytes) -> CallerId:
    """A whole FSK message, from type to checksum."""
    try:
        kind, body = frame.decode(message)
    except frame.FrameError as error:
        raise CallerIdError(str(error))
    if kind == SDMF_WAITING:
        return CallerId(lamp=body[:1] == _SDMF_LAMP_ON[:1])
    if kind == SDMF:
        if len(body) < 9:
            raise CallerIdError("an SDMF message has a date and a number; this is too short")
        return _with_reason(CallerId(date=decode_latin1(body[:8]), number=decode_latin1(body[8:])))
    if kind not in TYPES:
        raise CallerIdError(f"type {kind:02X} is no caller ID message")
    return _with_reason(_decode_parameters(body, kind == MDMF_WAITING))


def _with_reason(caller: CallerId) -> CallerId:
    """SDMF puts the reason in the number's place, and some exchanges do so in MDMF too."""
    if caller.number in (WITHHELD, UNAVAILABLE):
        caller.number, caller.absent = "", caller.number
    return caller


def _decode_parameters(body: bytes, waiting: bool) -> CallerId:
    values = {}
    at = 0
    while at < len(body):
        if at + 2 > len(body) or at + 2 + body[at + 1] > len(body):
            raise CallerIdError(f"parameter {body[at]:02X} runs past the message's end")
        values[body[at]] = body[at + 2 : at + 2 + body[at + 1]]
        at += 2 + body[at + 1]
    caller = CallerId(lamp=values.get(_LAMP) == bytes([_LAMP_ON]) if waiting else None)
    for code, name in _TEXT_PARAMETERS:
        setattr(caller, name, decode_latin1(values.get(code, b"")))
    return caller


def encode_dtmf(caller: CallerId) -> str:
    if not caller.number:
        return "B10C" if caller.absent == WITHHELD else "B00C"
    if not all(char in "0123456789" for char in caller.number):
        raise CallerIdError("DTMF caller ID carries digits only")
    return "A" + caller.number + "C"


def decode_dtmf(keys: str) -> CallerId:
    """`A` or `D` or nothing, the number, and `C` or `#`; a second `A`, `B` or `D` starts another field."""
    if keys in _DTMF_ABSENT:
        return CallerId(absent=_DTMF_ABSENT[keys])
    if not keys or keys[-1] not in "C#":
        raise CallerIdError("DTMF caller ID ends in C or #")
    fields = {}
    marker = "A"
    for key in keys[:-1]:
        if key in "ABD":
            marker = key
            fields[marker] = ""
        elif key in "0123456789":
            fields[marker] = fields.get(marker, "") + key
        else:
            raise CallerIdError("DTMF caller ID holds a stray key")
    if not fields:
        raise CallerIdError("DTMF caller ID ends before it has begun")
    number = fields.get("A") or fields.get("D")
    if number:
        return CallerId(number=number)
    return CallerId(absent=WITHHELD if fields.get("B") == "10" else UNAVAILABLE)

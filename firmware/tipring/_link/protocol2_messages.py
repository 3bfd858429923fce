"""Protocol 2 (ES 201 912 6): frame types, and the messages that the frames carry.

A message is the length of what follows, then parameters in rising order of code: code, length, value.
Both lengths have two octets, the low one first. A message that is longer than a frame goes in segments.
"""

from .._record import Record
from .._sms.alphabet import decode_latin1

INFO_MO, INFO_MT, INFO_STA, NACK, ACK0, ACK1, ENQ, REL = range(0x10, 0x18)
NAMES = {
    INFO_MO: "INFO_MO",
    INFO_MT: "INFO_MT",
    INFO_STA: "INFO_STA",
    NACK: "NACK",
    ACK0: "ACK0",
    ACK1: "ACK1",
    ENQ: "ENQ",
    REL: "REL",
}
MORE = 0x80  # set in every segment but the last, the reverse of Protocol 1
MAX_PAYLOAD = 255
MAX_MESSAGE = 8 * MAX_PAYLOAD  # our own bound: three times the longest text
MAX_TEXT = 640
ACCEPTED = 0x00  # as a message's response

_TEXT, _OCTET, _OCTETS = range(3)
_PARAMETERS = {  # code: field, form, most octets
    0x10: ("media", _OCTET, 1),
    0x11: ("firmware", _OCTETS, 6),
    0x12: ("provider", _OCTETS, 3),
    0x13: ("text", _TEXT, MAX_TEXT),
    0x14: ("date", _TEXT, 8),
    0x15: ("calling", _TEXT, 20),
    0x16: ("absent", _OCTET, 1),
    0x17: ("calling_terminal", _OCTET, 1),
    0x18: ("called", _TEXT, 20),
    0x1B: ("called_terminal", _OCTET, 1),
    0x1C: ("notify", _OCTETS, 3),
    0x1F: ("response", _OCTET, 1),
    0x21: ("replace", _OCTET, 1),
    0x22: ("validity", _OCTET, 1),
    0x23: ("data", _OCTETS, MAX_MESSAGE),
}
# The values that Telefónica's phones are known to take
_MEDIA_SMS, _FIRMWARE, _PROVIDER, _NO_NOTICE = 0x00, bytes(6), b"\x02\x00\x04", bytes(3)


class MessageError(ValueError):
    pass


class Message(Record):
    """None stands for a parameter that is absent."""

    media: int | None = None
    firmware: bytes | None = None
    provider: bytes | None = None
    text: str | None = None  # Latin-1
    date: str | None = None  # MMDDhhmm
    calling: str | None = None
    absent: int | None = None  # why there is no calling number
    calling_terminal: int | None = None
    called: str | None = None
    called_terminal: int | None = None
    notify: bytes | None = None
    response: int | None = None
    replace: int | None = None
    validity: int | None = None
    data: bytes | None = None
    others: tuple[tuple[int, bytes], ...] = ()  # code and value of each parameter that has no field


def submit(called: str, text: str, terminal: int = 1) -> Message:
    """For INFO_MO, with the parameters that a centre requires."""
    message = _info(text)
    message.called, message.called_terminal, message.notify = called, terminal, _NO_NOTICE
    return message


def deliver(calling: str, text: str, date: str) -> Message:
    """For INFO_MT, with the parameters that a phone requires."""
    message = _info(text)
    message.calling, message.date = calling, date
    return message


def _info(text: str) -> Message:
    return Message(media=_MEDIA_SMS, firmware=_FIRMWARE, provider=_PROVIDER, text=text, calling_terminal=1)


def _write_value(name: str, value: int | str | bytes, most: int) -> bytes:
    if not isinstance(value, bytes):
        codes = [value] if isinstance(value, int) else [ord(char) for char in value]
        if not all(0 <= code <= 0xFF for code in codes):
            raise MessageError(f"the parameter {name} holds a character or number that fits no octet")
        value = bytes(codes)
    if len(value) > most:
        raise MessageError(f"the parameter {name} has {len(value)} octets; {most} is the most")
    return value


def _with_length(octets: bytes) -> bytes:
    return bytes([len(octets) & 0xFF, len(octets) >> 8]) + octets


def encode(message: Message) -> bytes:
    """The payload, before it is cut into segments. A message without parameters has none."""
    parameters = list(message.others)
    for code, (name, _, most) in _PARAMETERS.items():
        value = getattr(message, name)
        if value is not None:
            parameters.append((code, _write_value(name, value, most)))
    _check_size(2 + sum(3 + len(value) for _, value in parameters))
    body = b"".join(bytes([code]) + _with_length(value) for code, value in sorted(parameters))
    return _with_length(body) if body else b""


def _check_size(size: int) -> None:
    if size > MAX_MESSAGE:
        raise MessageError(f"the message has {size} octets; {MAX_MESSAGE} is the most")


def decode(payload: bytes) -> Message:
    """The payload of a frame, or of all its segments. Order and sizes of parameters are not enforced."""
    message = Message()
    if not payload:
        return message
    _check_size(len(payload))
    # Asterisk ignores this length, so a phone may get it wrong; only a lost end makes it an error.
    if len(payload) < 2 + int.from_bytes(payload[:2], "little"):
        raise MessageError(f"the message is cut short after {len(payload)} octets")
    at = 2
    while at < len(payload):
        code = payload[at]
        end = at + 3 + int.from_bytes(payload[at + 1 : at + 3], "little")
        if end > len(payload):
            raise MessageError(f"parameter {code:02X} runs past the message's end")
        _set(message, code, bytes(payload[at + 3 : end]))
        at = end
    return message


def _set(message: Message, code: int, value: bytes) -> None:
    name, form, _ = _PARAMETERS.get(code, ("", _OCTETS, 0))
    if not name or (form == _OCTET and len(value) != 1) or getattr(message, name) is not None:
        message.others += ((code, value),)
    elif form == _TEXT:
        setattr(message, name, decode_latin1(value))
    else:
        setattr(message, name, value[0] if form == _OCTET else value)

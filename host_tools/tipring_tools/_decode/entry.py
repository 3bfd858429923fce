"""What passes from an input to the output: an entry for each frame or TPDU."""

from dataclasses import dataclass, field

PHONE, CENTRE = "phone", "centre"
CALLER_ID = "caller_id"  # beside 1 and 2, as a protocol
# What an entry's octets are
FRAME, TPDU = "frame", "tpdu"
DAMAGED = "damaged"  # the receiver refused it
CUT = "cut"  # a log holds only its beginning
NOTHING = "nothing"  # the input has said all there is: an error, or DTMF caller ID
ASIDE = "aside"  # heard on the line, but neither frame nor caller ID


class InputError(Exception):
    """An input that cannot be used at all. The text gives cause and cure."""


@dataclass(frozen=True)
class Signal:
    """Where in a recording something was heard, and for a frame how well."""

    start: float  # seconds
    end: float
    channel: int | None = None  # from 1; None in a mono recording
    level_dbm0: float | None = None
    snr_db: float | None = None
    offset: float | None = None
    advice: str = ""


@dataclass
class Entry:
    # What the input tells
    form: str
    octets: bytes = b""
    sender: str | None = None
    protocol: int | str | None = None
    signal: Signal | None = None
    captured: str | None = None
    line: str | None = None
    call: int | None = None
    # What the octets mean
    kind: str | None = None
    type: str | None = None
    address: str | None = None
    text: str | None = None
    concat: tuple[int, int, int] | None = None
    time: str | None = None
    error: str | None = None
    details: dict[str, str | int | bool] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

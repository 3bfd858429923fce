"""Input that is text: hex, Asterisk's log, and capture files."""

import io
import json
import re
from collections.abc import Iterator
from typing import IO

from tipring._link import frame

from .entry import ASIDE, CALLER_ID, CENTRE, CUT, DAMAGED, FRAME, NOTHING, PHONE, TPDU, Entry, InputError
from .frames import is_frame

MAX_LINE = 16384
OPENING = "Protocol 2's opening signal"

_SEPARATORS = re.compile(r"[\s\u200b\ufeff,;:\-\"'“”‘’`\[\]{}]+")
_PREFIXED = re.compile(r"(?:0x|\\x)([0-9a-f]+?)(?=0x|\\x|$)", re.IGNORECASE)
_COLOURS = re.compile(r"\x1b\[[0-9;]*[mK]")
_LOGGED_FRAME = re.compile(r"(?:^|\bSMS )([RT]X)\s+(.*)", re.IGNORECASE)
# The rest of Asterisk's log and console: a level with its thread, a verbose prefix, or the prompt
_LOGGED_OTHER = re.compile(r"\b[A-Z]+\[\d+\]|^(\[[^\]]*\]\s*)?(--|==|>) |\*CLI>")
_LOGGED_OPENING = b"\x7f\x00"
_CAPTURE_TYPES = (
    ("time", str, "a string"),
    ("line", str, "a string"),
    ("call", int, "a whole number"),
    ("damaged", bool, "true or false"),
)
_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (b"\xff\xfe\0\0", "utf-32"),
    (b"\0\0\xfe\xff", "utf-32"),
    (b"\xff\xfe", "utf-16"),
    (b"\xfe\xff", "utf-16"),
)


def encoding_of(head: bytes) -> str | None:
    """None for what is no text."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" not in head:
        return "utf-8-sig"
    if all(head[::2]) and not any(head[1:8:2]):
        return "utf-16-le"
    return "utf-16-be" if all(head[1::2]) and not any(head[:8:2]) else None


def parse_hex(text: str) -> bytes:
    words = (_PREFIXED.sub(lambda match: match[1].zfill(2), word) for word in _SEPARATORS.split(text))
    digits = "".join(words)
    if stray := re.search("[^0-9a-fA-F]", digits):
        raise InputError(f"{stray[0]!r} is no hex digit")
    if len(digits) % 2:
        raise InputError(f"an odd number of hex digits ({len(digits)}); one is missing or too many")
    return bytes.fromhex(digits)


def _frames(octets: bytes) -> list[bytes]:
    """Frames that follow one another without a break, or else the octets as they are."""
    frames, rest = [], octets
    while len(rest) >= 3 and is_frame(rest[: rest[1] + 3]):
        frames.append(rest[: rest[1] + 3])
        rest = rest[rest[1] + 3 :]
    return [octets] if rest else frames


def from_hex(text: str, bare: bool) -> list[Entry]:
    """Asterisk logs 30 octets at most, then three dots; and what it sends without the checksum."""
    text = _COLOURS.sub("", text).strip()
    logged = _LOGGED_FRAME.search(text)
    text = logged[2] if logged else text
    shortened = text.endswith(("...", "…"))
    octets = parse_hex(text.rstrip(".…") if shortened else text)
    if not octets:
        raise InputError("there are no hex digits")
    if bare and not logged:
        return [Entry(TPDU, octets)]
    if logged and octets == _LOGGED_OPENING:
        return [Entry(ASIDE, protocol=2, notes=[OPENING])]
    missing = octets[1] + 3 - len(octets) if len(octets) >= 2 else 0
    if missing == 1 and (shortened or (logged and logged[1].upper() == "TX")):
        return [Entry(FRAME, frame.encode(octets[0], octets[2:]), notes=["the log leaves out the checksum"])]
    if missing > 0 and shortened:
        return [Entry(CUT, octets)]
    return [Entry(FRAME, piece) for piece in _frames(octets)]


def from_capture(text: str) -> Entry:
    try:
        record = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("this is no whole JSON object; a capture file has one on each line")
    digits, sender, protocol = record.get("frame"), record.get("from"), record.get("protocol")
    if not isinstance(digits, str):
        raise InputError('a capture record needs "frame", in hex')
    if sender not in (PHONE, CENTRE, None):
        raise InputError(f'"from" must be "{PHONE}" or "{CENTRE}"')
    if protocol not in (1, 2, CALLER_ID, None):
        raise InputError(f'"protocol" must be 1, 2 or "{CALLER_ID}"')
    for key, kind, wanted in _CAPTURE_TYPES:
        if record.get(key) is not None and type(record[key]) is not kind:
            raise InputError(f'"{key}" must be {wanted}')
    entry = Entry(
        FRAME, parse_hex(digits), sender, protocol if protocol in (None, CALLER_ID) else int(protocol)
    )
    entry.captured, entry.line, entry.call = record.get("time"), record.get("line"), record.get("call")
    if record.get("damaged"):
        entry.form, entry.error = DAMAGED, "damaged on the line"
    elif protocol == 2 and not entry.octets:
        entry.form, entry.notes = ASIDE, [OPENING]
    return entry


def from_line(line: str, bare: bool) -> list[Entry]:
    line = _COLOURS.sub("", line).lstrip("\ufeff").strip().rstrip("\x1a")
    if re.match(r'\{\s*("|\}|$)', line):
        return [from_capture(line)]
    if not line or line.startswith("#") or (_LOGGED_OTHER.search(line) and not _LOGGED_FRAME.search(line)):
        return []
    return from_hex(line, bare)


def from_stream(stream: IO[bytes], encoding: str, bare: bool) -> Iterator[Entry]:
    """A line that cannot be read becomes an entry with an error, and the rest is still read."""
    text = io.TextIOWrapper(stream, encoding, errors="replace")
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE + 1), ""), 1):
        try:
            if len(line.rstrip("\n")) > MAX_LINE:
                while line and not line.endswith("\n"):
                    line = text.readline(MAX_LINE)
                raise InputError(f"it is longer than {MAX_LINE} characters")
            yield from from_line(line, bare)
        except InputError as error:
            yield Entry(NOTHING, error=f"line {number}: {error}")

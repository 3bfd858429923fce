"""Time stamps (TS 23.040 9.2.3.11) and validity periods (9.2.3.12)."""

from .causes import VP_UNSUPPORTED
from .reader import refusal

VPF_NONE, VPF_ENHANCED, VPF_RELATIVE, VPF_ABSOLUTE = 0, 1, 2, 3
VP_LENGTHS = (0, 7, 1, 7)
DAY = 86400


def _year_days(year: int) -> int:
    return 366 if year % 4 == 0 and (year % 100 != 0 or year % 400 == 0) else 365


def _month_days(year: int) -> tuple[int, ...]:
    return (31, _year_days(year) - 337, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def to_fields(seconds: int) -> tuple[int, int, int, int, int, int]:
    """Year to second. Done here because MicroPython's ports disagree on the epoch."""
    days, rest = divmod(max(seconds, 0), DAY)
    year, month = 1970, 1
    while days >= _year_days(year):
        days -= _year_days(year)
        year += 1
    for length in _month_days(year):
        if days < length:
            break
        days -= length
        month += 1
    return year, month, days + 1, rest // 3600, rest // 60 % 60, rest % 60


def from_fields(fields: list[int]) -> int | None:
    """Seconds since 1970 for YY MM DD hh mm ss; None where no such moment exists."""
    year, month, day, hour, minute, second = fields
    year += 1900 if year >= 90 else 2000
    months = _month_days(year)
    if not (1 <= month <= 12 and 1 <= day <= months[month - 1] and hour < 24 and max(minute, second) < 60):
        return None
    days = sum(_year_days(y) for y in range(1970, year)) + sum(months[: month - 1]) + day - 1
    return days * DAY + hour * 3600 + minute * 60 + second


def iso(seconds: int, offset: int) -> str:
    year, month, day, hour, minute, second = to_fields(seconds + offset * 60)
    sign = "-" if offset < 0 else "+"
    zone = f"{sign}{abs(offset) // 60:02d}:{abs(offset) % 60:02d}"
    return f"{year:04d}-{month:02d}-{day:02d}T{hour:02d}:{minute:02d}:{second:02d}{zone}"


def _swapped(value: int) -> int:
    return value % 10 << 4 | value // 10 % 10


def _unswapped(octets: bytes) -> list[int] | None:
    if any(octet & 15 > 9 or octet >> 4 > 9 for octet in octets):
        return None
    return [(octet & 15) * 10 + (octet >> 4) for octet in octets]


def write_stamp(seconds: int, offset: int = 0) -> bytes:
    """`offset` is the zone, in minutes east of UTC."""
    quarters = abs(offset) // 15
    local = seconds + (-quarters if offset < 0 else quarters) * 900
    zone = _swapped(quarters) | (8 if offset < 0 else 0)
    return bytes([_swapped(field) for field in to_fields(local)] + [zone])


def read_stamp(stamp: bytes) -> tuple[int, int] | None:
    """Seconds since 1970 and the zone. A nonsensical stamp is None: it must not cost a message."""
    fields = _unswapped(stamp[:6] + bytes([stamp[6] & 0xF7])) if len(stamp) == 7 else None
    local = from_fields(fields[:6]) if fields else None
    if fields is None or local is None:
        return None
    offset = fields[6] * (-15 if stamp[6] & 8 else 15)
    return local - offset * 60, offset


def relative_seconds(vp: int) -> int:
    if vp <= 143:
        return (vp + 1) * 300
    if vp <= 167:
        return DAY // 2 + (vp - 143) * 1800
    return (vp - 166) * DAY if vp <= 196 else (vp - 192) * 7 * DAY


def relative_vp(seconds: int) -> int:
    """The shortest relative TP-VP that lasts `seconds`."""
    for vp in range(255):
        if relative_seconds(vp) >= seconds:
            return vp
    return 255


def validity_seconds(vpf: int, vp: bytes, now: int) -> int | None:
    """How long a text is to be kept; None leaves that to the centre."""
    if vpf == VPF_RELATIVE:
        return relative_seconds(vp[0])
    if vpf == VPF_ABSOLUTE:
        stamp = read_stamp(vp)
        # A moment in the past means that one of the two clocks is wrong, not that the text is void.
        return stamp[0] - now if stamp and stamp[0] > now else None
    return _enhanced_seconds(vp) if vpf == VPF_ENHANCED else None


def _enhanced_seconds(vp: bytes) -> int | None:
    at = 1
    while at < len(vp) and vp[at - 1] & 0x80:  # extension octets of the functionality indicator
        at += 1
    form = vp[0] & 7
    if form == 0:
        return None
    if form == 1 and at < len(vp):
        return relative_seconds(vp[at])
    if form == 2 and at < len(vp):
        return vp[at] or None
    fields = _unswapped(vp[at : at + 3]) if form == 3 and at + 3 <= len(vp) else None
    if fields is None:
        raise refusal(f"enhanced TP-VP {vp.hex()} is reserved", VP_UNSUPPORTED)
    return fields[0] * 3600 + fields[1] * 60 + fields[2] or None

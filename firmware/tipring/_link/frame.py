"""Frames (ES 201 912 5.3.2): type, length, payload, checksum. Caller ID has the same shape."""

DATA, ERROR, EST, REL, ACK, NACK = 0x11, 0x12, 0x13, 0x14, 0x15, 0x16
COMPLETE = 0x80  # clear in every segment but the last
NAMES = {DATA: "DATA", ERROR: "ERROR", EST: "EST", REL: "REL", ACK: "ACK", NACK: "NACK"}
MAX_PAYLOAD = 176

# The causes that ERROR carries
BAD_CHECKSUM, BAD_LENGTH, UNKNOWN_TYPE, NO_EXTENSION, UNSPECIFIED = 0x01, 0x02, 0x03, 0x04, 0xFF
CAUSES = {
    BAD_CHECKSUM: "wrong checksum",
    BAD_LENGTH: "wrong length",
    UNKNOWN_TYPE: "unknown type",
    NO_EXTENSION: "segments not supported",
    UNSPECIFIED: "unspecified error",
}


class FrameError(ValueError):
    pass


def encode(kind: int, payload: bytes = b"") -> bytes:
    if len(payload) > 255:
        raise FrameError(f"a payload of {len(payload)} octets does not fit a frame")
    body = bytes([kind, len(payload)]) + payload
    return body + bytes([-sum(body) & 0xFF])


def decode(frame: bytes) -> tuple[int, bytes]:
    """The type octet and the payload."""
    if len(frame) < 3:
        raise FrameError(f"a frame has at least 3 octets; this has {len(frame)}")
    if len(frame) != frame[1] + 3:
        raise FrameError(f"wrong length: {frame[1]} octets of payload announced, {len(frame) - 3} present")
    if sum(frame) & 0xFF:
        raise FrameError(f"wrong checksum: {frame[-1]:02X}, where {-sum(frame[:-1]) & 0xFF:02X} fits")
    return frame[0], bytes(frame[2:-1])

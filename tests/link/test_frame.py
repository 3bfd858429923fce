import pytest
from hypothesis import given
from hypothesis import strategies as st

from tipring._link import frame


@pytest.mark.parametrize(
    ("digits", "kind"),
    [
        ("93 00 6D", frame.EST),
        ("94 00 6C", frame.REL),
        ("92 01 01 6C", frame.ERROR),
        ("96 03 00 D3 00 94", frame.NACK),
        # From calls with a real phone (Alfaro and Mendivil, 2006)
        ("95 09 01 00 50 21 10 61 31 33 4A D1", frame.ACK),
        ("91 12 21 02 07 81 52 86 54 F2 00 F1 07 45 62 35 28 25 3E 01 34", frame.DATA),
        ("91 02 00 00 6D", frame.DATA),
    ],
)
def test_published_frames(digits, kind):
    octets = bytes.fromhex(digits)
    assert frame.decode(octets) == (kind | frame.COMPLETE, octets[2:-1])
    assert frame.encode(kind | frame.COMPLETE, octets[2:-1]) == octets


@pytest.mark.parametrize(
    ("digits", "cause"),
    [
        ("93 00", "at least 3"),
        ("93 01 6C", "1 octets of payload announced, 0 present"),
        ("93 00 6D 00", "0 octets of payload announced, 1 present"),
        ("91 16 04 82 23 68 F3 20 F1 50 21 70 01 34 53 42 07 45 62 35 28 25 3E 01 2E", "2E, where 2A fits"),
    ],
)
def test_a_damaged_frame_says_how(digits, cause):
    with pytest.raises(frame.FrameError, match=cause):
        frame.decode(bytes.fromhex(digits))


def test_the_length_octet_bounds_the_payload():
    assert len(frame.encode(0x10, bytes(255))) == 258
    with pytest.raises(frame.FrameError, match="256 octets"):
        frame.encode(0x10, bytes(256))


@given(st.integers(0, 255), st.binary(max_size=255), st.integers(0, 257), st.integers(1, 255))
def test_a_frame_round_trips_and_any_one_wrong_octet_is_noticed(kind, payload, at, flips):
    octets = bytearray(frame.encode(kind, payload))
    assert frame.decode(octets) == (kind, payload)
    octets[at % len(octets)] ^= flips
    with pytest.raises(frame.FrameError):
        frame.decode(octets)

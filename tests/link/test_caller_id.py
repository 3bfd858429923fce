import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.link import spandsp_caller_id as spandsp
from tests.peers import micropython
from tipring._link import caller_id, frame
from tipring._link.caller_id import UNAVAILABLE, WITHHELD, CallerId, CallerIdError
from tipring._modem import dtmf, fsk
from tipring._modem.receiver import Receiver

DATE, NUMBER = "01311200", "08005875290"
MDMF = bytes.fromhex("80 17 01 08 30 31 33 31 31 32 30 30 02 0B 30 38 30 30 35 38 37 35 32 39 30 8F")
TONES = {spandsp.V23: fsk.V23, spandsp.BELL_202: fsk.BELL_202}
NAMED = (
    CallerId(date=DATE, number=NUMBER, name="SMS centre"),
    [(1, b"01311200"), (2, b"08005875290"), (7, b"SMS centre")],
)
FSK_CASES = [
    (spandsp.V23, 0x80, *NAMED),
    (spandsp.BELL_202, 0x80, *NAMED),
    (spandsp.V23, 0x80, CallerId(absent=WITHHELD), [(4, b"P")]),
    (spandsp.V23, 0x82, CallerId(lamp=True), [(0x0B, b"\xff")]),
    (spandsp.BELL_202, 0x82, CallerId(lamp=False), [(0x0B, b"\x00")]),
    (spandsp.BELL_202, 0x04, CallerId(date=DATE, number="5550100"), [(0, b"013112005550100")]),
    (spandsp.BELL_202, 0x04, CallerId(date=DATE, absent=UNAVAILABLE), [(0, b"01311200O")]),
    (spandsp.BELL_202, 0x06, CallerId(lamp=True), [(0, b"BBB")]),
]


@pytest.mark.parametrize(("standard", "kind", "caller", "fields"), FSK_CASES)
def test_we_hear_spandsps_fsk(standard, kind, caller, fields):
    receiver = Receiver(TONES[standard])
    heard = receiver.feed(spandsp.send(standard, kind, fields)) + receiver.flush()
    assert [caller_id.decode(reception.octets) for reception in heard] == [caller]


@pytest.mark.parametrize(("standard", "kind", "caller", "fields"), FSK_CASES)
def test_spandsp_hears_our_fsk(standard, kind, caller, fields):
    message = caller_id.encode_mdmf(caller) if kind & 0x80 else caller_id.encode_sdmf(caller)
    samples = fsk.modulate(fsk.burst_bits(message, marks=180, seizure=300), TONES[standard])
    assert spandsp.hear(standard, samples) == [[(kind, None), *fields]]


@pytest.mark.parametrize(
    ("last", "fields", "caller"),
    [
        ("C", [("A", NUMBER)], CallerId(number=NUMBER)),
        ("#", [("A", NUMBER)], CallerId(number=NUMBER)),
        ("C", [("D", NUMBER)], CallerId(number=NUMBER)),
        ("#", [("\0", NUMBER)], CallerId(number=NUMBER)),
        ("C", [("A", NUMBER), ("D", "5550100")], CallerId(number=NUMBER)),
        ("C", [("B", "10")], CallerId(absent=WITHHELD)),
        ("#", [("D", "1")], CallerId(absent=WITHHELD)),
        ("#", [("D", "3")], CallerId(absent=UNAVAILABLE)),
    ],
)
def test_we_hear_spandsps_dtmf(last, fields, caller):
    samples = spandsp.send(spandsp.DTMF, ord(last), [(ord(key), digits.encode()) for key, digits in fields])
    assert caller_id.decode_dtmf(dtmf.Detector().feed(samples)) == caller


@pytest.mark.parametrize(
    ("caller", "field"),
    [(CallerId(number=NUMBER), (ord("A"), NUMBER.encode())), (CallerId(absent=WITHHELD), (ord("B"), b"10"))],
)
def test_spandsp_hears_our_dtmf(caller, field):
    samples = dtmf.generate(caller_id.encode_dtmf(caller))
    assert spandsp.hear(spandsp.DTMF, samples) == [[(ord("C"), None), field]]


def test_unknown_parameters_are_skipped():
    assert caller_id.decode(frame.encode(0x80, b"\x11\x01\x01\xe0\x00\x02\x03123")) == CallerId(number="123")


def test_a_reason_in_the_numbers_place_is_no_number():
    assert caller_id.decode(frame.encode(0x80, b"\x02\x01P")) == CallerId(absent=WITHHELD)


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (MDMF[:-1] + b"\0", "wrong checksum"),
        (frame.encode(0x80, b"\x02\x04123"), "parameter 02 runs past"),
        (frame.encode(0x04, b"01311200"), "too short"),
        (frame.encode(0x93), "type 93"),
    ],
)
def test_an_unreadable_message_says_why(message, cause):
    with pytest.raises(CallerIdError, match=cause):
        caller_id.decode(message)


@pytest.mark.parametrize("keys", ["", "#", "A123", "A1*3C", "A1C3C"])
def test_other_keys_are_no_caller_id(keys):
    with pytest.raises(CallerIdError):
        caller_id.decode_dtmf(keys)


@pytest.mark.parametrize(
    ("encode", "caller"),
    [
        (caller_id.encode_mdmf, CallerId(name="x" * 51)),
        (caller_id.encode_mdmf, CallerId(name="Müller")),
        (
            caller_id.encode_mdmf,
            CallerId(**dict.fromkeys(["date", "number", "called", "absent", "name"], "1" * 50)),
        ),
        (caller_id.encode_sdmf, CallerId(number=NUMBER)),
        (caller_id.encode_dtmf, CallerId(number="+44")),
    ],
)
def test_what_cannot_be_sent_is_refused(encode, caller):
    with pytest.raises(CallerIdError):
        encode(caller)


@given(
    st.text("0123456789", min_size=1, max_size=20),
    st.text(st.characters(min_codepoint=32, max_codepoint=126), max_size=50),
)
def test_round_trips(number, name):
    named, dated = CallerId(number=number, name=name), CallerId(number=number, date=DATE)
    assert caller_id.decode(caller_id.encode_mdmf(named)) == named
    assert caller_id.decode(caller_id.encode_sdmf(dated)) == dated
    assert caller_id.decode_dtmf(caller_id.encode_dtmf(dated)) == CallerId(number=number)


@given(st.sampled_from(caller_id.TYPES), st.binary(max_size=40), st.text(dtmf.KEYS, max_size=9))
def test_arbitrary_input_raises_only_the_codecs_error(kind, body, keys):
    for decode, given_ in (
        (caller_id.decode, body),
        (caller_id.decode, frame.encode(kind, body)),
        (caller_id.decode_dtmf, keys),
    ):
        try:
            assert isinstance(decode(given_), CallerId)
        except CallerIdError as error:
            assert str(error)


def test_under_micropython():
    code = f"""
from tipring._link import caller_id
caller = caller_id.decode({MDMF!r})
print(caller.date, caller.number, caller_id.encode_mdmf(caller).hex())
print(caller_id.decode(caller_id.encode_sdmf(caller)) == caller, caller_id.decode_dtmf("A12D34C").number)
"""
    result = micropython("-c", code)
    assert result.stdout == f"{DATE} {NUMBER} {MDMF.hex()}\nTrue 12\n", result.stderr

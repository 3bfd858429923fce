import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.peers import micropython, shared
from tipring._link import frame
from tipring._link import protocol2_messages as p2


def recorded(name):
    manifest = json.loads(shared("recordings/asterisk/manifest.json").read_text())
    frames = next(file["frames"] for file in manifest["files"] if file["file"] == name)
    return [(entry, *frame.decode(bytes.fromhex(entry["hex"]))) for entry in frames]


def test_asterisks_submit_is_read_and_written():
    entry, kind, payload = recorded("p2_submit.phone.wav")[0]
    expected = p2.submit(entry["message"]["address"], entry["message"]["text"])
    assert (kind, p2.decode(payload)) == (p2.INFO_MO, expected)
    assert p2.encode(expected) == payload


def test_asterisks_delivery_is_read_and_written():
    entry, kind, payload = recorded("p2_deliver.centre.wav")[0]
    expected = p2.deliver(entry["message"]["address"], entry["message"]["text"], "03140926")
    assert (kind, p2.decode(payload)) == (p2.INFO_MT, expected)
    assert p2.encode(expected) == payload


def test_acceptance_and_the_empty_acknowledgement():
    assert frame.encode(p2.ACK1, p2.encode(p2.Message(response=p2.ACCEPTED))).hex() == "150604001f010000c1"
    assert frame.encode(p2.ACK1, p2.encode(p2.Message())).hex() == "1500eb"
    assert p2.decode(b"") == p2.Message()


def test_the_longest_text_has_a_length_of_two_octets_low_first():
    assert p2.encode(p2.Message(text="ñ" * 640)) == bytes.fromhex("8302 13 8002") + b"\xf1" * 640


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"text": "x" * 641}, "text has 641 octets"),
        ({"text": "€"}, "text holds a character"),
        ({"called": "1" * 21}, "called has 21 octets"),
        ({"response": 256}, "response holds"),
        ({"data": bytes(p2.MAX_MESSAGE - 4)}, "2041 octets"),
    ],
)
def test_what_does_not_fit_is_refused(fields, cause):
    with pytest.raises(p2.MessageError, match=cause):
        p2.encode(p2.Message(**fields))


def test_the_longest_message_is_read_and_a_longer_one_is_not():
    longest = p2.encode(p2.Message(data=bytes(p2.MAX_MESSAGE - 5)))
    assert len(p2.decode(longest).data) == p2.MAX_MESSAGE - 5
    with pytest.raises(p2.MessageError, match="2041 octets"):
        p2.decode(longest + b"\0")


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        ("04", "cut short"),
        ("0500 1f010000", "cut short"),
        ("0400 1f020000", "1F runs"),
        ("0200 1300", "13 runs"),
    ],
)
def test_a_message_that_ends_early_is_refused(payload, cause):
    with pytest.raises(p2.MessageError, match=cause):
        p2.decode(bytes.fromhex(payload))


def test_unknown_repeated_and_misshapen_parameters_are_kept_aside():
    message = p2.decode(bytes.fromhex("0000 190100aa 1302004869 1301003f 1f0000"))
    assert message == p2.Message(text="Hi", others=((0x19, b"\xaa"), (0x13, b"?"), (0x1F, b"")))


@given(
    st.builds(
        p2.Message,
        text=st.none() | st.text(st.characters(max_codepoint=255), max_size=640),
        called=st.none() | st.text("0123456789", max_size=20),
        response=st.none() | st.integers(0, 255),
        data=st.none() | st.binary(max_size=300),
        others=st.lists(st.tuples(st.integers(0x24, 0xFF), st.binary(max_size=9))).map(sorted).map(tuple),
    )
)
def test_round_trip(message):
    assert p2.decode(p2.encode(message)) == message


@given(st.binary(max_size=60))
def test_arbitrary_octets_raise_only_the_codecs_error(octets):
    try:
        message = p2.decode(b"\0\0" + octets)
    except p2.MessageError:
        return
    assert isinstance(message, p2.Message)


def test_under_micropython():
    _, _, payload = recorded("p2_deliver.centre.wav")[0]
    code = f"""
from tipring._link import protocol2_messages as p2
message = p2.decode({payload!r})
print(message.text, p2.encode(message).hex(), p2.encode(p2.Message(text="ñ")).hex())
"""
    result = micropython("-c", code)
    assert result.stdout == f"Protocol two says goodbye {payload.hex()} 0400130100f1\n", result.stderr

"""TPDUs from the tests of other programs, and from a real phone."""

import json

import pytest

from tests.peers import micropython, shared
from tipring._sms import address, alphabet, segments, times, tpdu
from tipring._sms.fold import fold
from tipring._sms.user_data import UserData

# Their sender set the fill bit after the header, which the standard has clear.
REWRITTEN = ["test_pdu_multipart#1", "test_pdu_multipart#2"]


@pytest.fixture(scope="module")
def vectors():
    found = json.loads(shared("vectors/tpdus.json").read_text(encoding="utf-8"))
    assert len(found) >= 62
    return found


def read(vector):
    return tpdu.decode(bytes.fromhex(vector["tpdu"]), from_phone=vector["direction"] == "mo")


def meaning(vector):
    return [vector[key] for key in ("type", "address", "text", "concat")]


def test_each_vector_is_read_as_its_source_reads_it(vectors):
    for vector in vectors:
        message = read(vector)
        party = next(getattr(message, name) for name in ("da", "oa", "ra") if hasattr(message, name))
        text, concat = (message.ud.text(), message.ud.concat()) if message.ud else (None, None)
        assert [message.NAME, str(party), text, concat and list(concat)] == meaning(vector), vector["source"]


def test_each_vector_is_written_back_to_the_same_octets(vectors):
    differing = [v["source"].split(" [")[0] for v in vectors if read(v).encode().hex() != v["tpdu"].lower()]
    assert [source.split()[-1] for source in differing] == REWRITTEN
    for vector in vectors:
        assert tpdu.decode(read(vector).encode(), vector["direction"] == "mo", exact=True) == read(vector)


def test_each_plain_text_is_coded_as_its_source_codes_it(vectors):
    plain = [
        v
        for v in vectors
        if v["text"] and read(v).ud.tables() == (0, 0) and "charset_default" not in v["source"]
    ]
    assert len(plain) > 35
    for vector in plain:
        data = read(vector).ud
        ours = segments.from_text(vector["text"], data.dcs)
        assert ours.body == data.body or (data.dcs, ours.dcs) == (8, 0), vector["source"]


def test_the_national_tables_are_written_as_their_sources_have_them(vectors):
    national = [(vector["text"], read(vector).ud) for vector in vectors if "shift-table" in vector["source"]]
    assert len(national) == 5
    for text, data in national:
        assert alphabet.encode_gsm(text, *data.tables()) == data.body.replace(b"\x1b\x1b", b" ")


def test_three_parts_join_to_their_text(vectors):
    parts = [vector for vector in vectors if "assembly_pdu" in vector["source"]]
    whole = "".join(vector["text"] for vector in parts)
    assert segments.join([read(vector).ud for vector in parts]) == whole
    assert segments.split(segments.from_text(whole, dcs=0x11), 30) == [read(vector).ud for vector in parts]


def test_micropython_reads_and_writes_each_vector_alike(vectors):
    code = """
import json, sys
from tipring._sms import segments, times, tpdu
from tipring._sms.fold import fold
for vector in json.loads(sys.stdin.read()):
    m = tpdu.decode(bytes.fromhex(vector["tpdu"]), vector["direction"] == "mo")
    party = [str(getattr(m, name)) for name in ("da", "oa", "ra") if hasattr(m, name)][0]
    text, concat = (m.ud.text(), m.ud.concat()) if m.ud else (None, None)
    stamp = times.read_stamp(getattr(m, "scts", b""))
    parts = segments.split(segments.from_text((text or "") * 3, 0, (), 3), 1)
    rest = [m.encode().hex(), stamp and times.iso(*stamp), fold(text or ""), [p.body.hex() for p in parts]]
    print(json.dumps([[m.NAME, party, text, concat], rest, segments.join(parts)]))
"""
    given = json.dumps([{key: vector[key] for key in ("tpdu", "direction")} for vector in vectors])
    result = micropython("-c", code, input=given, encoding="utf-8")
    assert result.returncode == 0, result.stdout + result.stderr
    for vector, line in zip(vectors, result.stdout.splitlines(), strict=True):
        message, text = read(vector), vector["text"] or ""
        stamp = times.read_stamp(getattr(message, "scts", b""))
        bodies = [part.body.hex() for part in segments.split(segments.from_text(text * 3, 0, (), 3), 1)]
        rest = [message.encode().hex(), stamp and times.iso(*stamp), fold(text), bodies]
        assert json.loads(line) == [meaning(vector), rest, text * 3]


def test_a_real_phones_submit():
    octets = bytes.fromhex("21 02 07 81 52 86 54 F2 00 F1 07 45 62 35 28 25 3E 01")
    submit = tpdu.Submit(mr=2, srr=True, da=address.parse("2568452"), ud=UserData(dcs=0xF1, body=b"EDUARDO"))
    assert tpdu.decode(octets, from_phone=True, exact=True) == submit
    assert submit.encode() == octets


def test_the_delivery_and_the_report_that_a_real_phone_was_sent():
    octets = bytes.fromhex("04 07 81 82 23 68 F3 20 F1 50 21 70 01 34 53 42 07 45 62 35 28 25 3E 01")
    deliver = tpdu.decode(octets, from_phone=False, exact=True)
    assert (str(deliver.oa), deliver.ud.text(), deliver.more) == ("2832863", "EDUARDO", False)
    assert times.iso(*times.read_stamp(deliver.scts)) == "2005-12-07T10:43:35+06:00"
    report = tpdu.decode_report(bytes.fromhex("01 00 50 21 10 61 31 33 4A"), negative=False, exact=True)
    assert times.iso(*times.read_stamp(report.scts)) == "2005-12-01T16:13:33-06:00"

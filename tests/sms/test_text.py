"""Alphabets, codings, folding and long texts."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tipring._sms import alphabet, causes, coding, segments, user_data
from tipring._sms.fold import fold, loses_letters
from tipring._sms.reader import TpduError
from tipring._sms.user_data import UserData

languages = st.integers(0, 3)


@given(st.text())
def test_ucs2_is_pythons_utf16(text):
    assert alphabet.encode_ucs2(text) == text.encode("utf-16-be")
    assert alphabet.decode_ucs2(text.encode("utf-16-be")) == text


@pytest.mark.parametrize(
    ("digits", "text"), [("d83d0041", "\ufffdA"), ("de00d83d", "\ufffd\ufffd"), ("004100", "A\ufffd")]
)
def test_broken_ucs2_loses_only_what_is_broken(digits, text):
    assert alphabet.decode_ucs2(bytes.fromhex(digits)) == text


@given(languages, languages, st.data())
def test_gsm_round_trips_in_any_pair_of_tables(locking, single, data):
    text = data.draw(st.text(sorted(alphabet.encoder(locking, single))))
    septets = alphabet.encode_gsm(text, locking, single)
    assert alphabet.decode_gsm(alphabet.unpack(alphabet.pack(septets), len(septets)), locking, single) == text


@pytest.mark.parametrize(("septets", "text"), [(b"\x1bA", "A"), (b"\x1b\x1bA", " A"), (b"A\x1b", "A ")])
def test_an_escape_that_leads_nowhere(septets, text):
    assert alphabet.decode_gsm(septets) == text


@pytest.mark.parametrize(
    ("language", "entries"),
    [
        (alphabet.TURKISH, "47Ğ 49İ 53Ş 63ç 65€ 67ğ 69ı 73ş"),
        (
            alphabet.PORTUGUESE,
            "05ê 09ç 0BÔ 0Cô 0EÁ 0Fá 1FÊ 41À 49Í 4FÓ 55Ú 5BÃ 5CÕ 61Â 69í 6Fó 75ú 7Bã 7Cõ 7Fâ",
        ),
    ],
)
def test_single_shift_tables_beside_the_default_alphabet(language, entries):
    """The places are those of Android's tables. The vectors reach these letters by a locking shift."""
    for entry in entries.split():
        assert alphabet.encode_gsm(entry[2], single=language) == bytes.fromhex("1B" + entry[:2])


def test_an_unknown_national_table_reads_as_the_default():
    assert UserData(header=((0x24, b"\x09"), (0x25, b"\x09")), body=b"\x00\x1b\x65").text() == "@€"


def test_a_character_outside_the_alphabet_is_named():
    with pytest.raises(TpduError, match=r"U\+0416") as caught:
        alphabet.encode_gsm("aЖ")
    assert caught.value.fcs == causes.ALPHABET_UNSUPPORTED


@pytest.mark.parametrize(
    ("dcs", "kind", "message_class", "is_text"),
    [
        (0x00, coding.GSM, None, True),
        (0x0C, coding.GSM, None, True),  # reserved
        (0x16, coding.DATA, 2, False),
        (0x18, coding.UCS2, 0, True),
        (0x20, coding.GSM, None, False),  # compressed
        (0x48, coding.UCS2, None, True),  # marked for deletion
        (0x88, coding.GSM, None, True),  # reserved
        (0xC8, coding.GSM, None, True),
        (0xE8, coding.UCS2, None, True),
        (0xF1, coding.GSM, 1, True),
        (0xF6, coding.DATA, 2, False),
    ],
)
def test_data_coding_schemes(dcs, kind, message_class, is_text):
    assert (coding.alphabet_of(dcs), coding.class_of(dcs)) == (kind, message_class)
    assert (UserData(dcs=dcs).text() is not None) == is_text


@given(st.text(max_size=5), st.integers(0, 255), languages)
def test_any_text_reads_back_whatever_coding_it_came_with(text, dcs, language):
    data = segments.from_text(text, dcs, (), language)
    assert data.text() == text
    assert (coding.class_of(data.dcs), coding.is_indication(data.dcs)) == (
        coding.class_of(dcs),
        coding.is_indication(dcs),
    )


@pytest.mark.parametrize(
    ("text", "folded"),
    [
        ("“It’s 5 – 6 °C…”", '"It\'s 5 - 6 oC..."'),
        ("Dvořák in Łódź, café", "Dvorak in Lodz, café"),
        ("ok 👍🏽 ❤️ 🦄", "ok (y) <3 ?"),
        ("\ufeffcall \u202a07700\u00a0900123\u202c", "call 07700 900123"),
        ("a|b:c", "a|b:c"),
        ("Take 1½ or ½, 2·5 mg; 10²³ m²", "Take 1 1/2 or 1/2, 2.5 mg; 10^23 m2"),
    ],
)
def test_folding(text, folded):
    assert fold(text) == folded
    assert not loses_letters(text)


def test_folding_keeps_what_the_phones_language_has():
    assert fold("Él comió Şu", alphabet.SPANISH) == "Él comió Su"


@pytest.mark.parametrize("text", ["Привет", "καλημέρα", "你好", "\ufee3\ufeae", "𠮷"])
def test_other_scripts_would_lose_their_letters(text):
    assert loses_letters(text)


@given(st.text(), languages)
def test_whatever_is_folded_fits_the_gsm_alphabet(text, language):
    assert segments.from_text(fold(text, language), language=language).dcs == coding.GSM


@pytest.mark.parametrize(
    ("char", "count", "parts"),
    [("a", 160, 1), ("a", 161, 2), ("a", 306, 2), ("a", 307, 3), ("€", 80, 1), ("€", 152, 2), ("€", 153, 3)]
    + [("я", 70, 1), ("я", 71, 2), ("я", 134, 2), ("я", 135, 3), ("😀", 35, 1), ("😀", 66, 2), ("😀", 67, 3)],
)
def test_how_many_parts_a_text_takes(char, count, parts):
    assert len(segments.split(segments.from_text(char * count), 1)) == parts


@given(
    st.sampled_from(["a€", "aş€", "aя😀"]).flatmap(lambda chars: st.text(chars, min_size=60, max_size=400))
)
def test_each_part_fits_and_reads_by_itself(text):
    parts = segments.split(segments.from_text(text, language=alphabet.TURKISH), 1)
    assert all(len(user_data.write(part)) <= 141 for part in parts)
    assert "".join(part.text() for part in parts) == segments.join(parts) == text


def test_one_character_more_than_255_parts_begins_a_second_message():
    assert segments.split(segments.from_text("a" * 255 * 153), 255)[-1].concat() == (255, 255, 255)
    assert segments.split(segments.from_text("a" * (255 * 153 + 1)), 255)[-1].concat() == (0, 1, 1)


def test_ports_go_with_each_part_and_formatting_with_none():
    ports, formatting = (user_data.PORTS_16, b"\x0b\x84\x23\xf0"), (0x0A, bytes(250))
    parts = segments.split(UserData(dcs=coding.DATA, header=(ports, formatting), body=bytes(129)), 1)
    assert [(part.header[1:], len(part.body)) for part in parts] == [((ports,), 128), ((ports,), 1)]


def test_joining_mends_a_cut_character_and_marks_missing_parts():
    high, low = UserData(dcs=8, body=b"\0a\xd8\x3d"), UserData(dcs=8, body=b"\xde\x00")
    assert segments.join([None, high, low, None, None, UserData(body=b"z")]) == "[...]a😀[...]z"
    assert high.body == b"\0a\xd8\x3d"

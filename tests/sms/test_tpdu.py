import pytest
from hypothesis import given
from hypothesis import strategies as st

from tipring._sms import address, alphabet, causes, coding, times, tpdu
from tipring._sms.address import Address
from tipring._sms.reader import TpduError
from tipring._sms.user_data import UserData

octet, flag = st.integers(0, 255), st.booleans()
stamps = st.binary(min_size=7, max_size=7)
names = st.text(sorted(set(alphabet.encoder()) - set("@\r0123456789*#+")), min_size=1, max_size=11)
addresses = names.map(address.parse) | st.builds(
    Address, value=st.text("0123456789*#abc", max_size=20), ton=st.integers(0, 4), npi=st.integers(0, 15)
)
headers = st.none() | st.lists(st.tuples(octet, st.binary(max_size=6)), max_size=3).map(tuple)


@st.composite
def user_data(draw):
    dcs, body = draw(octet), draw(st.binary(max_size=115))
    body = bytes(code & 0x7F for code in body) if coding.counts_septets(dcs) else body
    return UserData(dcs=dcs, header=draw(headers), body=body)


@st.composite
def submits(draw):
    vpf = draw(st.integers(0, 3))
    vp = draw(stamps)[: times.VP_LENGTHS[vpf]]
    fields = {
        "da": addresses,
        "ud": user_data(),
        "mr": octet,
        "pid": octet,
        "rd": flag,
        "srr": flag,
        "rp": flag,
    }
    return draw(st.builds(tpdu.Submit, vpf=st.just(vpf), vp=st.just(vp), **fields))


optional = {"pid": st.none() | octet, "ud": st.none() | user_data()}
from_phone = submits() | st.builds(
    tpdu.Command, ct=octet, mn=octet, da=addresses, mr=octet, pid=octet, cd=st.binary(max_size=156), srr=flag
)
from_centre = st.builds(
    tpdu.Deliver, oa=addresses, ud=user_data(), scts=stamps, pid=octet, more=flag, sri=flag, rp=flag
) | st.builds(
    tpdu.StatusReport,
    mr=octet,
    ra=addresses,
    scts=stamps,
    dt=stamps,
    st=octet,
    more=flag,
    srq=flag,
    **optional,
)
fcs = st.none() | st.integers(0x80, 0xFF)
reports = st.builds(tpdu.DeliverReport, fcs=fcs, **optional) | st.builds(
    tpdu.SubmitReport, scts=stamps, fcs=fcs, **optional
)


@given(from_phone, from_centre)
def test_messages_round_trip(up, down):
    assert tpdu.decode(up.encode(), from_phone=True, exact=True) == up
    assert tpdu.decode(down.encode(), from_phone=False, exact=True) == down


@given(reports)
def test_reports_round_trip(report):
    assert tpdu.decode_report(report.encode(), negative=report.fcs is not None, exact=True) == report


@given(st.binary(max_size=180), from_phone | from_centre, st.integers(0, 30), octet, flag)
def test_arbitrary_and_altered_octets_raise_only_the_codecs_error(noise, message, at, value, option):
    whole = message.encode()
    for octets in (noise, whole[:at], whole[:at] + bytes([value]) + whole[at + 1 :]):
        for read in (tpdu.decode, tpdu.decode_report):
            try:
                assert isinstance(read(octets, option), tpdu.Tpdu)
            except TpduError as error:
                assert 0x80 <= error.fcs <= 0xFF


def submit(**fields):
    return tpdu.Submit(**{"da": Address(value="123"), "ud": UserData(), **fields})


@pytest.mark.parametrize(
    ("dcs", "header", "most"),
    [
        (0, None, 160),
        (0, ((0, b"\1\2\1"),), 153),
        (0, ((8, b"\0\1\2\1"),), 152),
        (4, None, 140),
        (8, ((0, b"\1\2\1"),), 134),
    ],
)
def test_the_longest_user_data_is_written_and_one_unit_more_is_not(dcs, header, most):
    longest = submit(ud=UserData(dcs=dcs, header=header, body=b"A" * most))
    assert tpdu.decode(longest.encode(), True, exact=True) == longest
    with pytest.raises(TpduError, match="141 octets"):
        submit(ud=UserData(dcs=dcs, header=header, body=b"A" * (most + 1))).encode()


def test_the_longest_submit_has_164_octets():
    longest = submit(
        da=Address(value="1" * 20), vpf=times.VPF_ABSOLUTE, vp=bytes(7), ud=UserData(body=bytes(160))
    )
    assert len(longest.encode()) == 164


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (submit(da=Address(value="1" * 21)), "20 digits"),
        (submit(da=Address(value="x" * 12, ton=address.ALPHANUMERIC)), "11 letters"),
        (submit(da=Address(value="12 3")), "only digits"),
        (submit(vpf=times.VPF_RELATIVE), "TP-VP has 0 octets"),
        (submit(ud=UserData(header=((1, bytes(254)),))), "longer than 255"),
        (tpdu.Deliver(oa=Address(), ud=UserData(), scts=b""), "time stamp has 7"),
        (tpdu.Command(ct=0, mn=0, da=Address(), cd=bytes(157)), "156 is the most"),
    ],
)
def test_what_does_not_fit_is_not_written(message, cause):
    with pytest.raises(TpduError, match=cause):
        message.encode()


@pytest.mark.parametrize(
    ("digits", "cause", "fcs"),
    [
        ("", "empty", causes.UNSPECIFIED),
        ("00 00", "TP-MTI 00 is no message from a phone", causes.TPDU_UNSUPPORTED),
        ("03 00", "TP-MTI 11", causes.TPDU_UNSUPPORTED),
        ("01 00 15 81" + "11" * 11 + "00 00 00", "TP-DA has 21 digits", causes.INVALID_ADDRESS),
        ("01 00 03 81 21", "ends inside TP-DA", causes.UNSPECIFIED),
        ("19 00 03 81 21 f3 00 00 00", "ends inside TP-VP", causes.UNSPECIFIED),
        ("01 00 03 81 21 f3 00 00 05 c8 32", "TP-UD: 5 octets needed, 2 present", causes.UNSPECIFIED),
        ("01 00 03 81 21 f3 00 00 a1" + "00" * 141, "TP-UDL 161", causes.UNSPECIFIED),
        ("01 00 03 81 21 f3 00 08 8d" + "00" * 141, "TP-UDL 141", causes.UNSPECIFIED),
        ("41 00 03 81 21 f3 00 04 02 02 00", "header is longer than TP-UD", causes.UNSPECIFIED),
        ("41 00 03 81 21 f3 00 00 06 05 00 03 01 02 01", "header is longer than TP-UD", causes.UNSPECIFIED),
    ],
)
def test_an_unusable_submit_names_its_field_and_failure_cause(digits, cause, fcs):
    with pytest.raises(TpduError, match=cause) as caught:
        tpdu.decode(bytes.fromhex(digits), from_phone=True)
    assert caught.value.fcs == fcs


def test_spare_octets_are_an_error_only_when_asked():
    octets = submit().encode() + b"\xff"
    assert tpdu.decode(octets, True) == submit()
    with pytest.raises(TpduError, match="follow"):
        tpdu.decode(octets, True, exact=True)


def test_a_terminal_takes_the_reserved_type_for_a_delivery():
    assert tpdu.decode(bytes.fromhex("07 03 81 21 f3 00 00 62304190624200 01 41"), False).ud.text() == "A"


def test_a_status_report_from_a_sim_may_be_padded():
    report = tpdu.decode(bytes.fromhex("06 02 03 81 21 f3" + "62304190624200" * 2 + "00" + "ff" * 9), False)
    assert (report.st, report.pid, report.ud) == (0, None, None)


def test_a_refusal_may_end_after_its_cause():
    assert tpdu.decode_report(b"\x01\xc0", negative=True).fcs == causes.SC_BUSY
    assert tpdu.decode_report(b"\x00\xd3", negative=True) == tpdu.DeliverReport(fcs=causes.MEMORY_FULL)
    assert [tpdu.failure_cause(report) for report in (b"\0\xd3\0", b"\0\0", b"")] == [0xD3, 0xFF, 0xFF]


@pytest.mark.parametrize(
    ("header", "concat"),
    [
        ("05 00 03 07 02 01", (7, 2, 1)),
        ("06 08 04 01 02 03 03", (258, 3, 3)),
        ("0a 00 03 07 02 01 00 03 08 02 02", (8, 2, 2)),  # the last one counts
        ("05 00 03 07 02 03", None),  # part 3 of 2
        ("05 00 03 07 02 00", None),
        ("06 00 03 07 02 01 05", None),  # a broken last element spoils the whole header
    ],
)
def test_concatenation_headers(header, concat):
    octets = bytes.fromhex(header) + b"\0A"
    data = tpdu.decode(bytes.fromhex("41 00 00 81 00 08") + bytes([len(octets)]) + octets, True).ud
    assert (data.concat(), data.text()) == (concat, "A")


@pytest.mark.parametrize(
    ("text", "value", "ton"),
    [
        ("+441632960001", "441632960001", address.INTERNATIONAL),
        ("1" * 20, "1" * 20, address.UNKNOWN),
        ("", "", address.UNKNOWN),
        ("Łódź Taxi Company", "Lodz Taxi C", address.ALPHANUMERIC),
        ("0123456789€", "0123456789", address.ALPHANUMERIC),  # the escape and its septet go together
    ],
)
def test_numbers_and_names(text, value, ton):
    assert (address.parse(text).value, address.parse(text).ton) == (value, ton)


def test_the_padding_after_a_name_of_seven_letters_is_no_letter():
    deliver = tpdu.decode(bytes.fromhex("04 0e d0 f334fc1ca69701 00 00 62304190624200 00"), False)
    assert str(deliver.oa) == "sipgate"

"""TPDUs, caller ID and Protocol 2's messages."""

from contextlib import suppress

from tests.fuzz.target import Target, files, framed, unhex
from tipring._link import caller_id, protocol2_tpdus
from tipring._link import protocol2_messages as p2
from tipring._sms import segments, times, tpdu
from tipring._sms.alphabet import decode_latin1
from tipring._sms.fold import fold
from tipring._sms.reader import TpduError

TPDUS = unhex(
    "21 02 0781528654f2 00 f1 07 45623528253e01",
    "49 01 0b917007900021f3 00 08 03302154000000 0a 050003070201 d83dde00",
    "44 09d0c6a7333904 00 00 6230419062424a 0c 06240101250103 1be4c1 00",
    "06 02 0781528654f2 62304190624200 62304190625200 46 07 00 00 01 41",
    "22 03 00 02 02 0781528654f2 00",
    "01 00 5021106131334a",
    "00 d3 00",
)


def _check_content(message):
    if isinstance(message, tpdu.Submit):
        with suppress(TpduError):
            seconds = times.validity_seconds(message.vpf, message.vp, 1_800_000_000)
            assert seconds is None or seconds > 0
    if stamp := times.read_stamp(getattr(message, "scts", b"")):
        assert times.read_stamp(times.write_stamp(*stamp)) == stamp
    data = getattr(message, "ud", None)
    if data and (text := data.text()) is not None:
        data.concat()
        whole = segments.from_text(
            text * 3, data.dcs, segments.content_elements(data.header), data.tables()[0]
        )
        assert segments.join(segments.split(whole, 1)) == text * 3
        assert segments.from_text(fold(text)).dcs == 0


def fuzz_tpdu(data):
    """What is read can be written, and then reads the same."""
    tpdu.failure_cause(data)
    for read, flag in (
        (tpdu.decode, True),
        (tpdu.decode, False),
        (tpdu.decode_report, True),
        (tpdu.decode_report, False),
    ):
        try:
            message = read(data, flag)
        except TpduError as error:
            assert 0x80 <= error.fcs <= 0xFF
            continue
        _check_content(message)
        again = read(message.encode(), flag, exact=True)
        assert getattr(again, "ud", None) == getattr(message, "ud", None)
        assert read(again.encode(), flag).encode() == again.encode()


def fuzz_caller_id(data):
    """FSK and DTMF. The checksum is made to fit, or few inputs would get past it."""
    for message in (data, framed(data)):
        with suppress(caller_id.CallerIdError):
            caller = caller_id.decode(message)
            assert caller_id.decode(caller_id.encode_mdmf(caller)) == caller
    with suppress(caller_id.CallerIdError):
        caller = caller_id.decode_dtmf(decode_latin1(data))
        assert caller_id.decode_dtmf(caller_id.encode_dtmf(caller)) == caller


def fuzz_protocol2(data):
    """What is read can be written, and turned into TPDUs."""
    with suppress(p2.MessageError):
        message = p2.decode(data)
        if not message.others:
            assert p2.decode(p2.encode(message)) == message
    for kind in (p2.INFO_MO, p2.INFO_MT):
        _check_conversion(bytes([kind]) + data, kind == p2.INFO_MO)


def _check_conversion(message, from_phone):
    """A Protocol 2 message is refused, or becomes TPDUs that hold its text."""
    try:
        written = protocol2_tpdus.to_tpdus(message)
    except (p2.MessageError, TpduError):
        return
    parts = [tpdu.decode(octets, from_phone, exact=True) for octets in written]
    text = protocol2_tpdus.text_of([part.ud for part in parts])
    assert text == (p2.decode(message[1:]).text or "")
    with suppress(p2.MessageError):
        assert p2.decode(protocol2_tpdus.from_tpdu(parts[0], text)[1:]).text == text


TARGETS = {
    "tpdu": Target(fuzz_tpdu, TPDUS, files("firmware/tipring/_sms", "*")),
    "caller_id": Target(
        fuzz_caller_id,
        [b"\x80\x01\x0801311200\x02\x03123", b"\x0401311200P", b"\x82\x0b\x01\xff", b"A123D45B10C", b"D1#"],
        files("firmware/tipring/_link", "caller_id"),
    ),
    "protocol2": Target(
        fuzz_protocol2,
        unhex("0400 1f010000", "0e00 10010000 1302004869 1802003132")
        + [p2.encode(p2.deliver("0034123", "Hola", "01311200"))],
        files("firmware/tipring/_link", "protocol2_messages", "protocol2_tpdus"),
    ),
}

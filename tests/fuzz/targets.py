"""The fuzz targets. Each takes any octets; it raises only where a parser crashes or breaks a promise."""

import io
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from tipring._link import caller_id, frame, framer, protocol1
from tipring._link import protocol2_messages as p2
from tipring._log import printable
from tipring._smpp import messages, receipt
from tipring._smpp import pdu as smpp
from tipring._smpp import text as smpp_text
from tipring._sms import segments, times, tpdu, user_data
from tipring._sms.alphabet import decode_latin1
from tipring._sms.fold import fold
from tipring._sms.reader import TpduError
from tipring_drivers._gsm_modem import GsmModem, ModemError, Stored
from tipring_drivers._serial import Serial
from tipring_tools._decode import output, recording
from tipring_tools._decode.entry import InputError
from tipring_tools._decode.inputs import Reader


@dataclass(frozen=True)
class Target:
    run: Callable[[bytes], None]
    seeds: list[bytes]
    sources: tuple[str, ...]  # the files whose coverage is reported
    max_len: int = 400


def _hex(*texts):
    return [bytes.fromhex(text) for text in texts]


_TPDUS = _hex(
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


_WAIT, _RAW, _FRAME, _EVENT = range(4)
_EVENTS = (framer.LEADER, framer.SPOILED, framer.CARRIER)


class _Call:
    """Plays a link's owner, and checks what the link sends."""

    def __init__(self, options):
        self.now = 0
        self.link = protocol1.Link(protocol1.Timers(), bool(options & 1), 0, collect=bool(options & 2))
        self.accept = bool(options & 4)
        self.to_send = [bytes(20), bytes(200)]

    def wait(self, ms):
        self.now += ms
        for event, octets in self.link.poll(self.now):
            if event == protocol1.SEND:
                kind, payload = frame.decode(octets)
                assert kind & 0x7F in frame.NAMES and len(payload) <= frame.MAX_PAYLOAD
                self.link.sent(self.now)
            elif event == protocol1.HEARD:
                frame.decode(octets)
            elif event == protocol1.RECEIVED:
                self.link.answer(self.accept, b"\0\0")
            elif event == protocol1.READY and self.to_send:
                self.link.send_data(self.to_send.pop())
            elif event == protocol1.READY:
                self.link.release()

    def hear(self, octets):
        self.link.hear(self.now, framer.LEADER, 0)
        for octet in octets:
            self.link.hear(self.now, framer.OCTET, octet)


def fuzz_link(data):
    """The input is a script of pauses, noise, intact frames and receiver events. Silence ends any call."""
    with suppress(frame.FrameError):
        assert frame.encode(*frame.decode(data)) == data
    call, rest = _Call(sum(data[:1])), data[1:]
    while len(rest) >= 2:
        step, value, rest = rest[0] & 3, rest[1], rest[2:]
        if step == _WAIT:
            call.wait(value * 20)
        elif step == _EVENT:
            call.link.hear(call.now, _EVENTS[value % 3], value >> 7)
        else:
            octets, rest = rest[:value], rest[value:]
            call.hear(octets if step == _RAW else frame.encode(sum(octets[:1]), octets[1:]))
        call.wait(0)
    for _ in range(10):
        call.wait(10_000)
    assert call.link.outcome or not call.link.established


def _script(options, *frames):
    steps = (bytes([_WAIT, 20, _FRAME, len(octets)]) + octets for octets in frames)
    return bytes([options]) + b"".join(steps)


def fuzz_messages(data):
    """Caller ID and Protocol 2. The checksum is made to fit, or few inputs would get past it."""
    for message in (data, frame.encode(sum(data[:1]), data[1:256])):
        with suppress(caller_id.CallerIdError):
            caller = caller_id.decode(message)
            assert caller_id.decode(caller_id.encode_mdmf(caller)) == caller
    with suppress(caller_id.CallerIdError):
        caller = caller_id.decode_dtmf(decode_latin1(data))
        assert caller_id.decode_dtmf(caller_id.encode_dtmf(caller)) == caller
    with suppress(p2.MessageError):
        message = p2.decode(data)
        if not message.others:
            assert p2.decode(p2.encode(message)) == message


def _check_pdu(octets):
    try:
        pdu = smpp.decode(octets)
    except smpp.SmppError as error:
        assert error.status
        return
    with suppress(smpp.SmppError):  # it reads more than it will write
        again = smpp.decode(smpp.encode(pdu))
        assert pdu.command & smpp.RESPONSE or (again.fields, again.tlvs) == (pdu.fields, pdu.tlvs)
    if pdu.command not in (smpp.DELIVER_SM, smpp.DATA_SM):
        return
    receipt.is_receipt(pdu)
    for ids in ("auto", "same", "hex", "decimal"):
        assert 0 <= receipt.read(pdu, ids).status < 0x80
    for default in ("gsm", "packed", "latin1", "ascii"):
        data = messages.arrival(pdu, default).data
        data.concat(), data.text()
        for part in segments.split(smpp_text.for_link(data, default), 1):
            assert len(user_data.write(part)) <= 1 + user_data.MAX_OCTETS
            onward = smpp.Pdu(smpp.SUBMIT_SM)
            smpp_text.write(onward, part, default, sar=bool(pdu.sequence & 1))
            smpp.encode(onward)


def fuzz_smpp(data):
    """The input as a stream in two pieces, and as one PDU whose length is made to fit."""
    stream = smpp.Framer()
    with suppress(smpp.SmppError):
        for piece in (data[:7], data[7:]):
            stream.feed(piece)
            while octets := stream.take():
                _check_pdu(octets)
    _check_pdu((4 + len(data)).to_bytes(4, "big") + data)


def _deliver_sm(tlvs=None, command=smpp.DELIVER_SM, **fields):
    return smpp.encode(smpp.Pdu(command, {"source_addr": "447700900123", **fields}, tlvs, 1))[4:]


class _ScriptedPort(Serial):
    """Answers each command with the next piece of the script, then falls silent."""

    def __init__(self, script):
        self._answers = script.split(b"|")[::-1]
        self._due = b""

    def read(self):
        due, self._due = self._due, b""
        return due

    def write(self, octets):
        self._due += self._answers.pop() if self._answers else b""
        return len(octets)


_OPERATIONS = (
    GsmModem.wake,
    GsmModem.sim_state,
    GsmModem.pin_attempts,
    lambda modem: modem.enter_pin("1234"),
    GsmModem.registration,
    GsmModem.configure,
    GsmModem.is_configured,
    lambda modem: modem.send(_TPDUS[0]),
    lambda modem: modem.select("SM"),
    lambda modem: modem.indexes(2, 5),
    lambda modem: modem.read(1),
    lambda modem: modem.delete(1),
)


def fuzz_modem(data):
    """The first octet picks an operation of the GSM modem's driver, which must end whatever is answered."""
    modem = GsmModem(_ScriptedPort(data[1:]), 0)
    steps, result = _OPERATIONS[sum(data[:1]) % len(_OPERATIONS)](modem), None
    try:
        for now in range(0, 1_000_000, 1500):
            modem.poll(now)
            next(steps)
        raise AssertionError("the operation does not end")
    except StopIteration as stop:
        result = stop.value
    except ModemError:
        pass
    for stored in [*modem.direct, result]:
        if isinstance(stored, Stored):
            stored.tpdu()


def _answers(operation, script):
    return bytes([operation]) + script.replace("/", "\r\n").encode()


def fuzz_decode(data):
    """A file for `tipring decode`; the first octet holds the options. Sound is only loaded, not heard."""
    options, content = sum(data[:1]), data[1:]
    with suppress(InputError):
        if content.startswith(b"RIFF"):
            recording.load(io.BytesIO(content))
            return
        reader = Reader((None, "phone", "centre")[options % 3], bare=bool(options & 4))
        if options & 8:  # hex that is always well formed reaches further
            content = (content if options & 4 else _with_checksums(content)).hex().encode()
        for entry in reader.read_file(io.BufferedReader(io.BytesIO(content)), bool(options & 16)).entries:
            assert json.loads(output.as_json(entry, "-"))["error"] == entry.error
            assert all(printable(line) == line for line in output.as_text(entry).split("\n"))


def _with_checksums(octets):
    return b"".join(frame.encode(sum(piece[:1]), piece[1:256]) for piece in octets.split(b"|"))


def _files(folder, *names):
    return tuple(f"{folder}/{name}.py" for name in names)


TARGETS = {
    "tpdu": Target(fuzz_tpdu, _TPDUS, ("firmware/tipring/_sms/*.py",), 200),
    "link": Target(
        fuzz_link,
        [
            _script(5, b"\x11" + _TPDUS[0][:9], b"\x91" + _TPDUS[0][9:], b"\x12\x01", b"\x94"),
            _script(0, b"\x93", b"\x95", b"\x95\0\0", b"\x96\0\xd3\0"),
            bytes.fromhex("93006d"),
        ],
        _files("firmware/tipring/_link", "frame", "framer", "protocol1"),
        1500,
    ),
    "messages": Target(
        fuzz_messages,
        [b"\x80\x01\x0801311200\x02\x03123", b"\x0401311200P", b"\x82\x0b\x01\xff", b"A123D45B10C", b"D1#"]
        + _hex("0400 1f010000", "0e00 10010000 1302004869 1802003132"),
        _files("firmware/tipring/_link", "caller_id", "protocol2_messages"),
    ),
    "smpp": Target(
        fuzz_smpp,
        [
            _deliver_sm(short_message=b"\x05\x00\x03\x01\x02\x01Hello", esm_class=0x40),
            _deliver_sm(short_message=b"id:1f sub:001 stat:DELIVRD err:000 text:Hi", esm_class=4),
            _deliver_sm({smpp.RECEIPTED_MESSAGE_ID: b"31\0", smpp.MESSAGE_STATE: b"\2"}),
            _deliver_sm({0x020C: b"\0\1", 0x020E: b"\2", 0x020F: b"\1", 0x0030: b"\x80", 0x0005: b"\1"}),
            _deliver_sm({smpp.MESSAGE_PAYLOAD: b"\xd8\x3d\xde\x00" * 40}, smpp.DATA_SM, data_coding=8),
            _deliver_sm(command=smpp.SUBMIT_MULTI, dest_address=[{"destination_addr": "1"}]),
            _deliver_sm(command=smpp.SUBMIT_MULTI | smpp.RESPONSE, unsuccess_sme=[{"error_status_code": 11}]),
            smpp.encode(smpp.Pdu(smpp.ENQUIRE_LINK)) * 2,
        ],
        _files("firmware/tipring/_smpp", "pdu", "text", "receipt"),
        700,
    ),
    "modem": Target(
        fuzz_modem,
        [
            _answers(0, "/ERROR/|ATE0V1Q0//OK/|/OK/"),
            _answers(1, '/+CMTI: "SM",1//+CPIN: SIM PIN//OK/'),
            _answers(2, "/+CME ERROR: 100/|/^CPIN: SIM PIN,3,10,3,10,3//OK/"),
            _answers(4, '/+CREG: 0,2//OK/|/+CEREG: 5,"1A"//+CEREG: 2,5//OK/'),
            _answers(5, "/+CMS ERROR: 302/|/OK/|/OK/|/OK/|/ERROR/|/OK/"),
            _answers(6, "/+CNMI: 2,1,0,2,0//OK/"),
            _answers(7, f"/OK/|/> |/+CDS: 29/{_TPDUS[3].hex()}//+CMGS: 7//OK/"),
            _answers(8, '/+CPMS: "SM",1,30//OK/'),
            _answers(9, "/+CMGL: 1,0,,3/00010203//OK/|/+CMS ERROR: 321/|/+CMS ERROR: 500/|/OK/|/OK/|/OK/"),
            _answers(10, f"/+CMGR: 0,,30/00{_TPDUS[2].hex()}//OK/"),
        ],
        _files("drivers/tipring_drivers", "_at", "_gsm_modem"),
        1200,
    ),
    "decode": Target(
        fuzz_decode,
        [
            b"\0-- SMS RX 93 00 6D\n-- SMS TX 91 23 01 85 03 81 21 F3 00 F1 19 C8 32 9B...\nSMS TX 7F 00\n",
            b'\0{"time":"T","line":"a","call":1,"from":"phone","protocol":1,"frame":"94006c","damaged":false}',
            b"\0" + "0x93, 0x00, 0x6d\r\n".encode("utf-16"),
            b"\x18\x11" + _TPDUS[1][:9] + b"|\x95|\x91" + _TPDUS[1][9:] + b"|\x96\0\xd3\0|\x12\x01",
            b"\x18\x90\x09\0\x10\x01\0\0|\x10\x13\x02\0Hi|\x15\4\0\x1f\1\0\0|\x80\x02\x03123",
            b"\0RIFF\0\0\0\0WAVEfmt \x10\0\0\0\1\0\1\0\x40\x1f\0\0\x80\x3e\0\0\2\0\x10\0data\0\0\0\0abcd",
            *(b"\x0c" + octets for octets in _TPDUS),
        ],
        _files(
            "host_tools/tipring_tools/_decode", "inputs", "lines", "frames", "tpdus", "output", "recording"
        ),
        600,
    ),
}

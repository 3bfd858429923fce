"""The fuzz targets. Each takes any octets; it raises only where a parser crashes or breaks a promise."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from tipring._link import caller_id, frame, framer, protocol1
from tipring._link import protocol2_messages as p2
from tipring._sms import segments, times, tpdu
from tipring._sms.alphabet import decode_latin1
from tipring._sms.fold import fold
from tipring._sms.reader import TpduError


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


TARGETS = {
    "tpdu": Target(fuzz_tpdu, _TPDUS, ("firmware/tipring/_sms/*.py",), 200),
    "link": Target(
        fuzz_link,
        [
            _script(5, b"\x11" + _TPDUS[0][:9], b"\x91" + _TPDUS[0][9:], b"\x12\x01", b"\x94"),
            _script(0, b"\x93", b"\x95", b"\x95\0\0", b"\x96\0\xd3\0"),
            bytes.fromhex("93006d"),
        ],
        tuple(f"firmware/tipring/_link/{name}.py" for name in ("frame", "framer", "protocol1")),
        1500,
    ),
    "messages": Target(
        fuzz_messages,
        [b"\x80\x01\x0801311200\x02\x03123", b"\x0401311200P", b"\x82\x0b\x01\xff", b"A123D45B10C", b"D1#"]
        + _hex("0400 1f010000", "0e00 10010000 1302004869 1802003132"),
        tuple(f"firmware/tipring/_link/{name}.py" for name in ("caller_id", "protocol2_messages")),
    ),
}

"""The receiver. An input is a score: bars part its passages, and the first octet of each says what sounds."""

import math

from tests.fuzz.messages import TPDUS
from tests.fuzz.target import Target, files, framed
from tipring._link import frame
from tipring._modem import dtmf, fsk
from tipring._modem.receiver import Receiver

_MAX_SAMPLES = 6000


def _passage(kind, rest):
    if kind == 0:
        return fsk.burst_bits(framed(rest))
    if kind == 1:
        return [bit for octet in rest for bit in fsk.character_bits(octet)]
    if kind == 2:
        return [octet >> at & 1 for octet in rest for at in range(8)]
    return fsk.burst_bits(b"", marks=sum(rest[:1]), seizure=2 * sum(rest[1:2]))


def _sound(score):
    """Passages are FSK, a change of level and pitch, a held sample, or samples to add to what came before."""
    samples, bits, gain, pitch = [], [], 1.0, 1.0

    def play():
        tones = tuple(hz * pitch for hz in fsk.V23)
        samples.extend(gain * sample for sample in fsk.modulate(bits[: _MAX_SAMPLES // 6], tones))
        bits.clear()

    for passage in score.split(b"|"):
        kind, rest = sum(passage[:1]) % 7, passage[1:]
        if kind < 4:
            bits += _passage(kind, rest)
            continue
        play()
        first, second = (int.from_bytes(rest[at : at + 1], signed=True) for at in (0, 1))
        if kind == 4:
            gain, pitch = 10 ** (first / 40), 1 + second / 2000
        elif kind == 5:
            samples += [256 * first] * (8 * abs(second))
        elif rest[2:]:
            for at in range(max(0, len(samples) - 40 * abs(first)), len(samples)):
                samples[at] += second * (rest[2 + at % len(rest[2:])] - 128)
        if len(samples) > _MAX_SAMPLES:
            break
    play()
    return [max(-32768, min(32767, round(sample))) for sample in samples[:_MAX_SAMPLES]]


def fuzz_receiver(data):
    """Only a frame whose length and checksum fit is called intact, and its figures are finite."""
    samples, receiver = _sound(data), Receiver()
    dtmf.Detector().feed(samples[-400:])
    for heard in receiver.feed(samples) + receiver.flush():
        assert 0 <= heard.start <= heard.end
        assert all(map(math.isfinite, (heard.level_dbm0, heard.snr_db, heard.offset, heard.twist_db)))
        heard.advice()
        if heard.octets and not heard.cause:
            assert heard.octets == frame.encode(heard.octets[0], heard.octets[2:-1])


TARGETS = {
    "receiver": Target(
        fuzz_receiver,
        [
            b"\0\x93",
            b"\4\xc0\x14|\0\x91" + TPDUS[0][:12] + b"|\6\x20\x02noise",
            b"\3\x50\x96|\5\0\x30",
            b"\3\x50\0|\1\x95\2\0|\5\0\4|\2\xff\xff|\1\0\x69|\5\x7f\x10|\4\x30\0|\0\x94",
        ],
        files("firmware/tipring/_modem", "*"),
        120,
    ),
}

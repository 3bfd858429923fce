"""Three receivers behind one question: did this frame come out of this audio?

The peers have no notion of a frame, so it may lie anywhere in their output.
"""

import ctypes
import subprocess
import tempfile
import wave
from ctypes import c_int, c_void_p
from pathlib import Path

from tests.link.spandsp_caller_id import _library as spandsp_library
from tests.modem.channel import RATE
from tests.peers import micropython, program
from tipring._modem.fsk import V23
from tipring._modem.receiver import Receiver

_ON_OCTET = ctypes.CFUNCTYPE(None, c_void_p, c_int)
_ASYNC, _FRAMED = 0, 10  # fsk_rx gives bits for async_rx to frame, or frames 10 bits itself
_CUTOFF_DBM0 = -55  # its default of -30 would lose the weak signals


def receive(samples, tones=V23, chunk=160):
    samples = samples.tolist()
    receiver, found = Receiver(tones), []
    for at in range(0, len(samples), chunk):
        found += receiver.feed(samples[at : at + chunk])
    return found + receiver.flush()


def accepted(receptions):
    return [each.octets for each in receptions if each.octets and not each.cause]


def receive_on_micropython(samples, rounds=1, heap="2M"):
    """The intact frames of `rounds` hearings, in hex."""
    with tempfile.NamedTemporaryFile() as file:
        samples.tofile(file.name)
        run = micropython(Path(__file__).with_name("on_micropython.py"), file.name, rounds, heap=heap)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout.split()


def spandsp_octets(samples, mode=_FRAMED):
    library, octets = spandsp_library(), bytearray()
    library.fsk_rx_init.restype = library.async_rx_init.restype = c_void_p
    on_octet = _ON_OCTET(lambda _, octet: octets.append(octet & 0xFF) if octet >= 0 else None)
    spec = (c_int * 8)(0, 0, 2100, 1300, -14, _CUTOFF_DBM0, 120000)  # fsk_spec_t, with a 64-bit null name
    framer = c_void_p(library.async_rx_init(None, 8, 0, 1, 0, on_octet, None))
    sink = (library.async_rx_put_bit, framer) if mode == _ASYNC else (on_octet, None)
    state = c_void_p(library.fsk_rx_init(None, spec, mode, *sink))
    library.fsk_rx(state, samples.tobytes(), len(samples))
    library.fsk_rx_free(state)
    library.async_rx_free(framer)
    return bytes(octets)


def minimodem_octets(samples):
    with tempfile.NamedTemporaryFile(suffix=".wav") as file:
        with wave.open(file.name, "wb") as wav:
            wav.setparams((1, 2, RATE, 0, "NONE", ""))
            wav.writeframes(samples.tobytes())
        command = [program("minimodem"), "--rx", "-q", "-M", "1300", "-S", "2100", "-f", file.name, "1200"]
        return subprocess.run(command, capture_output=True, check=True).stdout


def tipring(samples, frame):
    return accepted(receive(samples)) == [frame]


def spandsp(samples, frame):
    return any(frame in spandsp_octets(samples, mode) for mode in (_ASYNC, _FRAMED))


def minimodem(samples, frame):
    return frame in minimodem_octets(samples)

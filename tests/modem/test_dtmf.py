"""DTMF against sox's tones and libspandsp's detector."""

import ctypes
import subprocess

import numpy as np
import pytest

from tests.link.spandsp_caller_id import _library as spandsp_library
from tests.modem import sounds
from tests.modem.channel import RATE, Channel
from tests.peers import program
from tipring._modem import dtmf

KEYPAD = {
    key: (low, high)
    for low, row in {697: "123A", 770: "456B", 852: "789C", 941: "*0#D"}.items()
    for high, key in zip((1209, 1336, 1477, 1633), row)
}
KEYS = "".join(KEYPAD) + "00"


def by_sox(on_ms=70, off_ms=70, error=0.0, dbm0=(-10, -10)):
    gains = [10 ** ((level - 3.14) / 20) for level in dbm0]
    command = [program("sox"), "-R", "-r", str(RATE), "-c", "2", "-n", "-t", "s16", "-c", "1", "-"]
    for key in KEYS:
        low, high = (hz * (1 + error) for hz in KEYPAD[key])
        command += f"synth {on_ms / 1000} sine {low} sine {high} remix 1v{gains[0]},2v{gains[1]}".split()
        command += ["pad", "0", str(off_ms / 1000), ":"]
    return np.frombuffer(subprocess.run(command[:-1], capture_output=True, check=True).stdout, np.int16)


def detect(samples, chunk=160):
    detector = dtmf.Detector()
    return "".join(detector.feed(samples[at : at + chunk].tolist()) for at in range(0, len(samples), chunk))


@pytest.mark.parametrize(
    "manner",
    [
        {},
        {"on_ms": 40, "off_ms": 41},
        {"on_ms": 500},
        {"error": 0.015},
        {"error": -0.015},
        {"dbm0": (-28, -28)},
        {"dbm0": (-10, -18)},
        {"dbm0": (-14, -10)},
    ],
    ids=str,
)
def test_every_key_is_heard_once(manner):
    assert detect(by_sox(**manner)) == KEYS


@pytest.mark.parametrize(
    "manner", [{"on_ms": 15}, {"error": 0.035}, {"error": -0.035}, {"dbm0": (-55, -55)}], ids=str
)
def test_what_is_not_a_key_is_ignored(manner):
    assert detect(by_sox(**manner)) == ""


def test_keys_in_noise_and_in_any_chunks():
    tones = by_sox().astype(float)
    samples = Channel(15, law="A").carry(tones / np.sqrt(2 * np.mean(tones**2)), np.random.default_rng(0))
    assert {detect(samples, chunk) for chunk in (1, 101, 10**6)} == {KEYS}


def test_speech_and_frames_press_no_key():
    rng = np.random.default_rng(0)
    clips = [sounds.speech(voice, 20, rng) for voice in sounds.VOICES]
    assert detect(np.concatenate(clips + [audio for _, audio in Channel().trials(5, 0)])) == ""


def test_libspandsp_hears_our_keys():
    library, keys = spandsp_library(), ctypes.create_string_buffer(64)
    library.dtmf_rx_init.restype = ctypes.c_void_p
    state = ctypes.c_void_p(library.dtmf_rx_init(None, None, None))
    samples = np.round(dtmf.generate(KEYS)).astype(np.int16)
    library.dtmf_rx(state, samples.tobytes(), len(samples))
    library.dtmf_rx_get(state, keys, 63)
    library.dtmf_rx_free(state)
    assert keys.value.decode() == KEYS

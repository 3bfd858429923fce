"""Audio from other people's modulators, and ours through their demodulators."""

import json
import subprocess

import numpy as np
import pytest
import soundfile

from tests.modem import receivers
from tests.modem.channel import RATE, Channel, random_frame
from tests.modem.receivers import accepted, receive
from tests.peers import program, shared
from tipring._modem import fsk

FRAME = random_frame(np.random.default_rng(0), 60)


def test_every_recording_of_asterisk():
    folder = shared("recordings/asterisk")
    entries = json.loads((folder / "manifest.json").read_text())["files"]
    assert {entry["file"] for entry in entries} == {path.name for path in folder.glob("*.wav")}
    for entry in entries:
        found = receive(soundfile.read(folder / entry["file"], dtype="int16")[0])
        opening = [""] if entry["protocol"] == 2 and entry["side"] != entry["caller"] else []
        assert [each.octets.hex() for each in found] == opening + [each["hex"] for each in entry["frames"]]
        for each in found:
            assert (each.cause, each.seizure, each.advice()) == (0, entry["protocol"] == 2, "")
            assert each.level_dbm0 == pytest.approx(3.14 + 20 * np.log10(5000 / 32768), abs=0.5)


def test_asterisks_frames_in_noise():
    """Its tones change only at a sample's edge, which costs a little."""
    samples = soundfile.read(shared("recordings/asterisk/p1_submit_160.phone.wav"), dtype="int16")[0]
    clean, signal = accepted(receive(samples)), samples / (5000 / np.sqrt(2))
    heard = [accepted(receive(Channel(6).carry(signal, np.random.default_rng(seed)))) for seed in range(20)]
    assert clean and heard.count(clean) >= 18


@pytest.mark.parametrize("stop_bits", ["1", "1.5", "2"])
def test_minimodem_sends(tmp_path, stop_bits):
    """Its bits are whole numbers of samples, so it runs at 48 kHz. It sends next to no leader."""
    path = tmp_path / "sent.wav"
    options = ["-M", "1300", "-S", "2100", "--stopbits", stop_bits, "-R", "48000", "-v", "0.2"]
    subprocess.run([program("minimodem"), "--tx", *options, "-f", path, "1200"], input=FRAME, check=True)
    sent = soundfile.read(path)[0]
    leader = 0.2 * np.sin(2 * np.pi * 1300 * np.arange(-3200, 0) / 48000)
    soundfile.write(path, np.concatenate([leader, sent]), 48000)
    command = [program("sox"), "-R", path, "-t", "s16", "-r", str(RATE), "-"]
    samples = np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout, np.int16)
    assert accepted(receive(samples)) == [FRAME]


@pytest.mark.parametrize("hears", [receivers.spandsp, receivers.minimodem])
def test_a_peer_hears_our_modulator_and_the_benchmarks(hears):
    ours = np.pad(np.round(fsk.modulate(fsk.burst_bits(FRAME))), 800).astype(np.int16)
    assert hears(ours, FRAME)
    assert hears(Channel(snr_db=None).audio(FRAME, np.random.default_rng(0)), FRAME)
    assert not hears(ours[:3000], FRAME)


def test_the_benchmarks_line_has_the_snr_that_it_claims():
    rng = np.random.default_rng(0)
    signal = Channel().send(random_frame(rng, 255), rng)
    clean, noisy = (Channel(snr_db).carry(signal, rng).astype(float) for snr_db in (None, 5))
    spectrum = np.abs(np.fft.rfft(noisy - clean)) ** 2
    hz = np.fft.rfftfreq(len(clean), 1 / RATE)
    in_band = spectrum[(hz >= 300) & (hz <= 3400)].sum() * 2 / len(clean)
    assert 10 * np.log10(np.sum(clean**2) / in_band) == pytest.approx(5, abs=0.15)

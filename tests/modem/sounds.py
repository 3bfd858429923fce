"""What a line carries besides frames: speech, call tones and noise."""

import subprocess

import numpy as np

from tests.modem.channel import RATE, RMS_AT_0_DBM0, Channel, noise, random_frame
from tests.peers import program

VOICES = ("en-gb", "en-us+f3", "de+f2", "fr+m3", "es+f5", "it+m7", "en+f4", "en+whisper", "nl+f1", "en+klatt")
_WORDS = (
    "hello who is there please leave a message after the tone the number you have called is not available "
    "mother father garden rather her word heard early sir are you sure ah oh er um yes no wait goodbye "
    "one two three four five six seven eight nine zero all our lines are busy try again later"
).split()

# Frequencies, then seconds on and off
CALL_TONES = {
    "dial, UK": ((350, 440), 3, 0),
    "dial, Europe": ((425,), 3, 0),
    "ringing, UK": ((400, 450), 0.4, 0.2),
    "ringing, US": ((440, 480), 2, 1),
    "busy, Europe": ((425,), 0.5, 0.5),
    "busy, US": ((480, 620), 0.5, 0.5),
    "special information, second tone": ((1400,), 0.33, 0.3),
    "special information, third tone": ((1800,), 0.33, 0.3),
    "off-hook howler": ((1400, 2060, 2450, 2600), 0.1, 0.1),
    "fax calling": ((1100,), 0.5, 0.5),
    "modem calling": ((1300,), 0.6, 0.4),
    "steady mark": ((1300,), 3, 0),
    "modem answer": ((2100,), 3, 0),
    "centre of the band": ((1700,), 3, 0),
    "both tones": ((1300, 2100), 1, 0.2),
    "caller-ID alert": ((2130, 2750), 0.1, 0.3),
    "DTMF 0": ((941, 1336), 0.07, 0.07),
    "DTMF 1": ((697, 1209), 0.07, 0.07),
    "DTMF 2, held": ((697, 1336), 1, 0.2),
    "DTMF D": ((941, 1633), 0.2, 0.07),
}


def at_level(signal, dbm0):
    scaled = signal / np.sqrt(np.mean(signal**2)) * RMS_AT_0_DBM0 * 10 ** (dbm0 / 20)
    return np.clip(np.round(scaled), -32768, 32767).astype(np.int16)


def speech(voice, words, rng):
    """Random words at a random pitch and pace, in the telephone band."""
    manner = ["-v", voice, "-p", str(rng.integers(20, 100)), "-s", str(rng.integers(90, 200))]
    command = [program("espeak-ng"), *manner, "--stdout", " ".join(rng.choice(_WORDS, words))]
    wav = subprocess.run(command, capture_output=True, check=True).stdout
    command = [program("sox"), "-V0", "-R", "-t", "wav", "-", "-t", "s16", "-r", str(RATE), "-"]
    raw = subprocess.run(
        [*command, "gain", "-6", "sinc", "300-3400"], input=wav, capture_output=True, check=True
    )
    return at_level(np.frombuffer(raw.stdout, np.int16).astype(float), rng.uniform(-30, -12))


def call_tone(name, snr_db, rng, seconds=3):
    frequencies, on, off = CALL_TONES[name]
    times = np.arange(seconds * RATE) / RATE
    tone = sum(np.sin(2 * np.pi * (hz * times + rng.random())) for hz in frequencies)
    hiss = noise(len(times), rng) * np.sqrt(len(frequencies) / 2) * 10 ** (-snr_db / 20)
    return at_level(tone * (times % (on + off) < on) + hiss, -15)


def jumble(rng, pieces=8):
    """Scraps of frames, tones, noise and silence at any level, cut anywhere and sometimes overlaid."""
    samples = np.zeros(0)
    for _ in range(pieces):
        channel = Channel(
            snr_db=rng.choice([0, 6, 12, 25, 60]),
            level_dbm0=rng.uniform(-55, 6),
            tone_error=tuple(rng.uniform(-0.03, 0.03, 2)),
            rate_error=rng.uniform(-0.06, 0.06) * rng.integers(2),
            seizure=rng.choice([0, 0, 300]),
            marks=rng.integers(10, 200),
            extra_stop=(0, rng.choice([0, 0, 0.3, 2, 40, 150])),
            phase=rng.choice(["continuous", "sampled", "switched", "random"]),
            twist_db=rng.uniform(-20, 20) * rng.integers(2),
        )
        scraps = [
            channel.audio(random_frame(rng, rng.integers(30)), rng)[700:],
            channel.audio(rng.bytes(rng.integers(1, 30)), rng)[700:],
            call_tone(rng.choice(list(CALL_TONES)), rng.uniform(0, 50), rng, 1)[:3000],
            np.full(400, rng.choice([0, 0, 32767, -32768])),
        ]
        scrap = scraps[rng.integers(len(scraps))].astype(float)
        scrap = scrap[rng.integers(400) * rng.integers(2) : rng.integers(300, len(scrap) + 1000)]
        overlap = min(len(samples), len(scrap), rng.choice([0, 0, 1000]))
        scrap[:overlap] += samples[len(samples) - overlap :]
        samples = np.concatenate([samples[: len(samples) - overlap], scrap])
    return np.clip(samples, -32768, 32767).astype(np.int16)

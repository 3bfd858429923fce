"""A sender and a telephone line for the receiver's tests and benchmark. It shares no code with the product.

The sender works in continuous time: it integrates the frequency between the exact edges of the bits.
"""

from dataclasses import dataclass

import numpy as np

RATE = 8000
BAND = (300, 3400)
RMS_AT_0_DBM0 = 32768 / np.sqrt(2) / 10 ** (3.14 / 20)  # G.711


@dataclass(frozen=True)
class Channel:
    snr_db: float | None = 25  # the signal as sent, against white noise in BAND
    level_dbm0: float = -20
    tones: tuple[float, float] = (1300, 2100)
    tone_error: tuple[float, float] = (0, 0)
    rate_error: float = 0
    seizure: int = 0
    marks: int = 80
    trailer: int = 8
    extra_stop: tuple[float, ...] = (0,)  # bits; each character draws one
    # "continuous"; "sampled": tones change only at a sample; "switched" between two free oscillators;
    # "random" at every bit
    phase: str = "continuous"
    twist_db: float = 0  # space over mark, made by the sender
    tilt_db: float = 0  # the same, made by a line whose loss slopes
    echo: tuple[float, float] | None = None  # dB, and ms or 0 for any from 1 to 20
    hum: tuple[float, float] | None = None  # Hz, and dB above the signal
    law: str = ""  # "A" or "mu"

    def send(self, octets, rng):
        """One burst, from its first bit to its last, with a power of 1."""
        bits = [i % 2 for i in range(self.seizure)] + [1] * self.marks
        bits = np.concatenate([bits, _characters(octets), [1] * self.trailer]).astype(int)
        lengths = np.ones(len(bits))
        stops = self.seizure + self.marks + 9 + 10 * np.arange(len(octets))
        lengths[stops] += rng.choice(self.extra_stop, len(octets))
        edges = np.append(0, np.cumsum(lengths)) * RATE / (1200 * (1 + self.rate_error)) + rng.random()
        if self.phase == "sampled":
            edges = np.ceil(edges)
        mark, space = (hz * (1 + error) for hz, error in zip(self.tones, self.tone_error))
        steps = 2 * np.pi * np.where(bits, mark, space) / RATE
        times = np.arange(np.ceil(edges[0]), np.ceil(edges[-1]))
        which = np.searchsorted(edges, times, side="right") - 1
        if self.phase == "switched":
            angles = steps[which] * times + rng.uniform(0, 2 * np.pi, 2)[bits[which]]
        elif self.phase == "random":
            jumps = rng.uniform(0, 2 * np.pi, len(bits))
            jumps[self.seizure : self.seizure + self.marks] = jumps[self.seizure]
            angles = steps[which] * times + jumps[which]
        else:
            turned = np.append(0, np.cumsum(steps * np.diff(edges)))
            angles = np.interp(times, edges, turned) + rng.uniform(0, 2 * np.pi)
        burst = np.sin(angles) * np.where(bits[which], 1, 10 ** (self.twist_db / 20))
        if self.tilt_db:
            burst = _tilted(burst, self.tilt_db, self.tones)
        return burst / np.sqrt(np.mean(burst**2))

    def carry(self, signal, rng):
        """The 16-bit samples that arrive."""
        signal = np.array(signal, dtype=float)
        if self.echo:
            delay = round((self.echo[1] or rng.uniform(1, 20)) * RATE / 1000)
            signal[delay:] += 10 ** (self.echo[0] / 20) * signal[:-delay]
        if self.hum:
            angles = 2 * np.pi * (self.hum[0] * np.arange(len(signal)) / RATE + rng.random())
            signal += np.sqrt(2) * 10 ** (self.hum[1] / 20) * np.sin(angles)
        if self.snr_db is not None:
            signal += noise(len(signal), rng) * 10 ** (-self.snr_db / 20)
        samples = np.clip(np.round(signal * RMS_AT_0_DBM0 * 10 ** (self.level_dbm0 / 20)), -32768, 32767)
        return (_companded(samples, self.law) if self.law else samples).astype(np.int16)

    def audio(self, octets, rng):
        """One frame, with 100 to 120 ms of idle line before it and 150 ms after."""
        before = np.zeros(rng.integers(800, 960))
        return self.carry(np.concatenate([before, self.send(octets, rng), np.zeros(1200)]), rng)

    def trials(self, count, seed, size=153):
        """Random frames, each with its audio."""
        for index in range(count):
            rng = np.random.default_rng([seed, size, index])
            frame = random_frame(rng, size)
            yield frame, self.audio(frame, rng)


def make_frame(kind, payload=b""):
    body = bytes([kind, len(payload), *payload])
    return body + bytes([(256 - sum(body)) % 256])


def random_frame(rng, size=153):
    return make_frame(0x91, rng.bytes(size))


def noise(count, rng):
    """Gaussian, flat in BAND, with a power of 1."""
    size = -(-count // 1024) * 1024
    hz = np.fft.rfftfreq(size, 1 / RATE)
    inside = (hz >= BAND[0]) & (hz <= BAND[1])
    spectrum = np.fft.rfft(rng.standard_normal(size)) * inside
    return np.fft.irfft(spectrum)[:count] / np.sqrt(np.mean(inside))


def _characters(octets):
    data = np.unpackbits(np.frombuffer(octets, np.uint8)[:, None], axis=1, bitorder="little")
    return np.pad(data, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1))).ravel()


def _tilted(burst, db, tones):
    """Through a filter whose gain in dB is a straight line from 400 Hz below the tones to 400 Hz above."""
    size = 1 << (len(burst) + 256).bit_length()
    hz = np.clip(np.fft.rfftfreq(size, 1 / RATE), tones[0] - 400, tones[1] + 400)
    gain = 10 ** (db * (hz - tones[0]) / (tones[1] - tones[0]) / 20)
    return np.fft.irfft(np.fft.rfft(burst, size) * gain)[: len(burst)]


def _companded(samples, law):
    """To the nearest of G.711's levels."""
    segment, step = np.divmod(np.arange(128), 16)
    if law == "A":
        sizes = np.where(segment, (step * 16 + 264) << np.maximum(segment - 1, 0), step * 16 + 8)
    else:
        sizes = ((step * 8 + 132) << segment) - 132
    nearest = np.searchsorted((sizes[1:] + sizes[:-1]) / 2, np.abs(samples))
    return np.where(samples < 0, -1, 1) * sizes[nearest]

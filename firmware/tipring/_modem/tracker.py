"""A Kalman filter that follows the sender: its phase, its two tones and its bit clock.

The phase is continuous, so it tells the time as well: were the edges later than we think, the spaces'
phase would lag the marks' by the difference of the tones times that delay.
"""

import cmath

from .fsk import BIT
from .leader import Leader

_SHIFT_DOUBT = 0.1  # radians a bit: the space tone and the bit rate may be off by other shares than the mark
_RATE_DOUBT = 0.012
_MIN_WANDER, _FIRST_WANDER, _MAX_WANDER = 0.001, 0.03, 0.3
_MU = 0.15
_MIN_MEMORY, _MAX_MEMORY = 2.3, 20.0


class Tracker:
    def __init__(self, leader: Leader, mark_step: float, space_step: float, variance: float) -> None:
        """`variance` is that of one bit's phase."""
        self._spread = space_step - mark_step
        self.phase = leader.phase  # of the mark tone at `time`
        self.drift = leader.drift * BIT  # what any bit adds to the phase
        self.shift = self._spread * BIT * (1 + leader.drift / mark_step / 2)  # what a space adds on top
        self.time = float(leader.end)  # a bit's edge, up to which the signal has been read
        self.bit = BIT  # samples
        # The phase variance that the sender adds in a character. One that can change its tone only at a
        # sample's edge, as Asterisk does, adds about 0.15.
        self._wander = _FIRST_WANDER
        bits = (leader.end - leader.start) / BIT
        doubts = (4 * variance / bits, 16 * variance / bits**3, _SHIFT_DOUBT**2, 0, (_RATE_DOUBT * BIT) ** 2)
        self._covariance = [[doubts[i] if i == j else 0.0 for j in range(5)] for i in range(5)]

    def memory(self, variance: float) -> float:
        """How many bits' worth of evidence the predicted phase is."""
        p = self._covariance
        doubt = p[0][0] + 25 * p[1][1] + 9 * p[2][2]
        return max(_MIN_MEMORY, min(_MAX_MEMORY, variance / doubt))

    def idle(self, bits: float, marks: complex, variance: float) -> None:
        """Pass over marks, whose correlation with the prediction is given."""
        self._correct([(cmath.phase(marks), variance / bits, 1, bits / 2, 0, 0, 0)])
        self._predict(bits, 0, _MIN_WANDER)

    def restart(self, time: float) -> None:
        """The next character starts about here, and not by the bit clock."""
        self._predict((time - self.time) / self.bit, 0, 0)
        p = self._covariance
        for i in range(5):
            p[i][3] = p[3][i] = 0.0
        p[3][3] = 1.0

    def character(
        self, gap: float, octet: int, marks: complex, spaces: complex, noise: tuple[float, float]
    ) -> None:
        """Pass over `gap` bits and a character, given the sum of its marks and of its spaces against the
        prediction, and the variance of each sum's phase."""
        count = mark_at = spaces_before = 0
        bits = octet << 1 | 0x200
        for i in range(10):
            if bits >> i & 1:
                mark_at += i
                spaces_before += count
            else:
                count += 1
        ones = 10 - count
        mark_time, space_time = gap + 0.5 + mark_at / ones, gap + 0.5 + (45 - mark_at) / count
        lag = -self._spread
        surprise = self._correct(
            [
                (cmath.phase(marks), noise[0], 1, mark_time, spaces_before / ones, 0, 0),
                (cmath.phase(spaces), noise[1], 1, space_time, count / 2, lag, lag * space_time),
            ]
        )
        wander = self._wander * (1 + _MU * (min(surprise, 6) - 1))
        self._wander = max(_MIN_WANDER, min(_MAX_WANDER, wander))
        self._predict(gap + 10, count, self._wander)

    def _correct(self, measurements: list[tuple[float, float, float, float, float, float, float]]) -> float:
        """Each is a phase error, its variance, and its slope in the five states. Returns their mean
        square, in units of what was expected."""
        p = self._covariance
        x0 = x1 = x2 = x3 = x4 = surprise = 0.0
        for error, variance, h0, h1, h2, h3, h4 in measurements:
            link = [a * h0 + b * h1 + c * h2 + d * h3 + e * h4 for a, b, c, d, e in p]
            k0, k1, k2, k3, k4 = link
            variance += k0 * h0 + k1 * h1 + k2 * h2 + k3 * h3 + k4 * h4
            error -= x0 * h0 + x1 * h1 + x2 * h2 + x3 * h3 + x4 * h4
            surprise += error * error / variance
            k0, k1, k2, k3, k4 = k0 / variance, k1 / variance, k2 / variance, k3 / variance, k4 / variance
            x0, x1, x2, x3, x4 = (
                x0 + k0 * error,
                x1 + k1 * error,
                x2 + k2 * error,
                x3 + k3 * error,
                x4 + k4 * error,
            )
            p = [
                [a - k0 * v, b - k1 * v, c - k2 * v, d - k3 * v, e - k4 * v]
                for (a, b, c, d, e), v in zip(p, link)
            ]
        self._covariance = p
        self.phase += x0 + self.drift / self.bit * x3
        self.drift += x1
        self.shift += x2
        self.time += max(-BIT / 2, min(BIT / 2, x3))
        self.bit = max(0.95 * BIT, min(1.05 * BIT, self.bit + x4))
        return surprise / len(measurements)

    def _predict(self, bits: float, spaces: int, wander: float) -> None:
        self.phase = (self.phase + self.drift * bits + self.shift * spaces) % (2 * cmath.pi)
        self.time += self.bit * bits
        p = self._covariance
        for row in p:
            row[0] += row[1] * bits + row[2] * spaces
            row[3] += row[4] * bits
        p[0] = [a + b * bits + c * spaces for a, b, c in zip(p[0], p[1], p[2])]
        p[3] = [d + e * bits for d, e in zip(p[3], p[4])]
        p[0][0] += wander
        p[1][1] += 1e-7
        p[2][2] += 1e-7
        p[3][3] += 1e-3

"""What the receiver says of the line."""

import numpy as np
import pytest

from tests.modem.channel import RATE, Channel, random_frame
from tests.modem.receivers import receive


def reception(channel):
    ((frame, audio),) = channel.trials(1, 0, 60)
    (found,) = receive(audio)
    assert found.octets == frame
    return found


@pytest.mark.parametrize(
    ("snr_db", "level", "offset", "twist"), [(6, -20, 0, 0), (15, -44, 0.015, -5), (35, -6, -0.007, 5)]
)
def test_measurements(snr_db, level, offset, twist):
    found = reception(Channel(snr_db, level, tone_error=(offset, offset), twist_db=twist))
    assert found.level_dbm0 == pytest.approx(level, abs=0.5)
    assert found.snr_db == pytest.approx(snr_db, abs=1.2)
    assert found.offset == pytest.approx(offset, abs=0.001)
    assert found.twist_db == pytest.approx(twist, abs=1)


@pytest.mark.parametrize("seizure", [0, 300])
def test_times(seizure):
    rng, channel = np.random.default_rng(0), Channel(seizure=seizure, trailer=6)
    burst = channel.send(random_frame(rng, 20), rng)
    (found,) = receive(channel.carry(np.pad(burst, 3030), rng))
    assert found.seizure == bool(seizure)
    assert found.start == pytest.approx(3030, abs=RATE / 100)
    assert found.end == pytest.approx(3030 + len(burst) - 6 * RATE / 1200, abs=3)


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        (Channel(level_dbm0=-44), "weak (-44 dBm0)"),
        (Channel(level_dbm0=0), "near clipping (0 dBm0)"),
        (Channel(snr_db=6), "noisy"),
        (Channel(tone_error=(0.02, 0.02)), "+2.0 % off"),
        (Channel(tilt_db=-10), "tones differ"),
    ],
)
def test_a_marginal_line_gets_advice(channel, words):
    assert words in reception(channel).advice()


def test_a_line_within_the_standard_gets_none():
    assert reception(Channel(12, -36, tone_error=(0.015, 0.015), twist_db=-6)).advice() == ""

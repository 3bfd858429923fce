"""The impairments under which at least 99 % of frames must arrive, each at an SNR of 25 dB."""

from tests.modem.channel import Channel

IMPAIRMENTS = {
    "none": Channel(),
    "level -3 dBm0": Channel(level_dbm0=-3),
    "level -45 dBm0": Channel(level_dbm0=-45),
    "twist +10 dB, by the sender": Channel(twist_db=10),
    "twist -10 dB, by the sender": Channel(twist_db=-10),
    "twist +10 dB, by the line": Channel(tilt_db=10),
    "twist -10 dB, by the line": Channel(tilt_db=-10),
    "tones +1.5 %": Channel(tone_error=(0.015, 0.015)),
    "tones -1.5 %": Channel(tone_error=(-0.015, -0.015)),
    "tones 1.5 % apart": Channel(tone_error=(-0.015, 0.015)),
    "tones 1.5 % together": Channel(tone_error=(0.015, -0.015)),
    "bit rate +2 %": Channel(rate_error=0.02),
    "bit rate -2 %": Channel(rate_error=-0.02),
    "echo of -8 dB at 1 ms": Channel(echo=(-8, 1)),
    "echo of -8 dB at 1 to 20 ms": Channel(echo=(-8, 0)),
    "50 Hz hum, 10 dB above": Channel(hum=(50, 10)),
    "60 Hz hum, 10 dB above": Channel(hum=(60, 10)),
    "55 leading marks, 1 trailing": Channel(marks=55, trailer=1),
    "2 stop bits": Channel(extra_stop=(1,)),
    "1.5 stop bits": Channel(extra_stop=(0.5,)),
    "1 to 11 stop bits at random": Channel(extra_stop=(0, 0, 0, 0.5, 1, 1, 2, 3.3, 10)),
    "A-law": Channel(law="A"),
    "µ-law": Channel(law="mu"),
    "tones change only at a sample": Channel(phase="sampled"),
    "phase jumps: two free oscillators": Channel(phase="switched"),
    "phase jumps at random, every bit": Channel(phase="random"),
    "Protocol 2's channel seizure": Channel(seizure=300),
}

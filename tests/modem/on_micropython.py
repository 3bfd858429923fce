"""Run by MicroPython: prints the intact frames in a file of 16-bit samples, heard a number of times over."""

import struct
import sys

from tipring._modem.receiver import Receiver

receiver = Receiver()
for _ in range(int(sys.argv[2])):
    with open(sys.argv[1], "rb") as file:
        while pcm := file.read(320):
            for reception in receiver.feed(struct.unpack(f"<{len(pcm) // 2}h", pcm)):
                if not reception.cause:
                    print(reception.octets.hex())

"""Our PDU codec beside smpp.pdu3, on the same octets. Exits 1 if it is not three times as fast."""

import io
import sys
import time
import timeit

from smpp.pdu.pdu_encoding import PDUEncoder

from tests.smpp import wire
from tipring._smpp import pdu as smpp

TARGET = 3
ROUNDS, CALLS = 7, 1000
SAMPLES = {
    "deliver_sm, 160 characters": wire.deliver_sm(b"x" * 160),
    "receipt with TLVs": wire.receipt("1A2B3C", tail=wire.receipt_tlvs("1A2B3C", 2)),
    "submit_sm_resp": wire.pdu(0x80000004, 1, b"1A2B3C\0"),
    "enquire_link": wire.pdu(0x15),
}


def microseconds(*jobs):
    """CPU time of each: the best of rounds that take turns, so that both meet the same load."""
    rounds = [
        [timeit.timeit(job, timer=time.process_time, number=CALLS) for job in jobs] for _ in range(ROUNDS)
    ]
    return [min(times) / CALLS * 1e6 for times in zip(*rounds)]


def compare(octets):
    peer = PDUEncoder()
    ours, theirs = smpp.decode(octets), peer.decode(io.BytesIO(octets))
    assert smpp.encode(ours) == octets and vars(smpp.decode(peer.encode(theirs))) == vars(ours)
    return {
        "decode": microseconds(lambda: smpp.decode(octets), lambda: peer.decode(io.BytesIO(octets))),
        "encode": microseconds(lambda: smpp.encode(ours), lambda: peer.encode(theirs)),
    }


def main():
    print(f"{'PDU':<28}{'':<8}{'ours, us':>10}{'smpp.pdu3, us':>15}{'ratio':>7}")
    ratios = []
    for label, octets in SAMPLES.items():
        for direction, (ours, theirs) in compare(octets).items():
            ratios.append(theirs / ours)
            print(f"{label:<28}{direction:<8}{ours:>10.1f}{theirs:>15.1f}{ratios[-1]:>7.1f}")
    print(f"lowest ratio {min(ratios):.1f}; the target is {TARGET}")
    return int(min(ratios) < TARGET)


if __name__ == "__main__":
    sys.exit(main())

from datetime import datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tipring._sms import causes, times
from tipring._sms.reader import TpduError

NOW = int(datetime.fromisoformat("2026-03-14T09:26:24+00:00").timestamp())


@given(st.integers(631_300_000, 3_786_000_000), st.integers(-48, 56))
def test_stamps_from_1990_to_2089_agree_with_pythons_calendar(seconds, quarters):
    moment = datetime.fromtimestamp(seconds, timezone(timedelta(minutes=15 * quarters)))
    stamp = times.write_stamp(seconds, 15 * quarters)
    assert stamp[:6].hex()[::-1] == "".join(moment.strftime(f"%{field}") for field in "SMHdmy")
    assert times.iso(*times.read_stamp(stamp)) == moment.isoformat()


@pytest.mark.parametrize(
    "digits", ["00000000000000", "62209200000000", "62301042000000", "623041906242f0", "6230"]
)
def test_a_stamp_that_is_no_moment_reads_as_none(digits):
    assert times.read_stamp(bytes.fromhex(digits)) is None


def test_each_relative_validity_is_the_shortest_that_lasts():
    for vp in range(255):
        seconds = times.relative_seconds(vp)
        assert (times.relative_vp(seconds), times.relative_vp(seconds + 1)) == (vp, vp + 1)


@pytest.mark.parametrize(
    ("vpf", "digits", "seconds"),
    [
        (times.VPF_NONE, "", None),
        (times.VPF_RELATIVE, "a7", 86400),
        (times.VPF_ABSOLUTE, "62304101624240", None),  # 10:26:24+01:00 is now
        (times.VPF_ABSOLUTE, "6230419062424a", 6 * 3600),
        (times.VPF_ENHANCED, "00000000000000", None),
        (times.VPF_ENHANCED, "01010000000000", 600),
        (times.VPF_ENHANCED, "421e0000000000", 30),
        (times.VPF_ENHANCED, "03302154000000", 3 * 3600 + 12 * 60 + 45),
        (times.VPF_ENHANCED, "8280808080001e", 30),  # after five extension octets
    ],
)
def test_validity(vpf, digits, seconds):
    assert times.validity_seconds(vpf, bytes.fromhex(digits), NOW) == seconds


@pytest.mark.parametrize("digits", ["04000000000000", "03ff0000000000", "81808080808080", "83808080000000"])
def test_a_reserved_validity_is_refused_with_its_cause(digits):
    with pytest.raises(TpduError) as caught:
        times.validity_seconds(times.VPF_ENHANCED, bytes.fromhex(digits), NOW)
    assert caught.value.fcs == causes.VP_UNSUPPORTED

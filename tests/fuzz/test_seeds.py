"""Keeps the fuzz targets in step with the code, where atheris is not installed too."""

import pytest

from tests.fuzz.targets import TARGETS
from tests.peers import ROOT


@pytest.mark.parametrize("name", TARGETS)
def test_the_target_holds_on_its_seeds_whole_and_cut_short(name):
    target = TARGETS[name]
    assert target.seeds and all(any(ROOT.glob(pattern)) for pattern in target.sources)
    for seed in target.seeds:
        for length in range(len(seed), -1, -1 - len(seed) // 40):
            target.run(seed[:length])

from dataclasses import replace

import numpy as np
import pytest

from peakalign._ext.landmarks import gaps_within, like_masses
from peakalign.methods.align.peaks import Peaks
from peakalign.methods.align.survey import Landmarks


def random_landmarks(random, count):
    mz = np.sort(random.uniform(100, 103, count)).round(2)
    charge, polarity, channel = random.choice([0, 1, 1, 1, 2], (3, count)).astype(np.int32)
    zeros, spectra = np.zeros(count, np.int64), np.empty((0, count), np.float32)
    peaks = Peaks(charge * 0, mz[None], charge, polarity, zeros + channel, zeros, spectra)
    return Landmarks(peaks, np.arange(count), mz, random.uniform(0, 0.004, count))


@pytest.fixture(params=[(0, 5), (5, 0), (1, 1), (60, 200), (200, 60)])
def runs(request):
    random = np.random.default_rng(request.param)
    return [random_landmarks(random, count) for count in request.param]


@pytest.mark.parametrize("shift", [0.0, 1.0005])
def test_gaps_agree_with_a_table_of_all_pairs(runs, shift):
    mz = runs[0].peaks.mz[:, None] + shift
    gaps = mz - runs[1].peaks.mz
    near, tied = np.abs(gaps) < 0.205, (gaps == 0) & (shift == 0)
    found, ties = gaps_within(*runs, shift, 0.205, 10**6)
    assert found == pytest.approx((gaps / mz)[near & ~tied])
    assert ties == tied.sum()
    assert len(gaps_within(*runs, shift, 0.205, 300)[0]) < 400


def test_pairs_agree_with_a_table_of_all_pairs(runs):
    (run, other), (a, b) = runs, (each.peaks for each in runs)
    mz, reach = a.mz + 0.003, run.blur + 0.02
    agree = np.abs(mz[:, None] - b.mz) <= reach[:, None] + 2 * other.blur
    agree &= a.channel[:, None] == b.channel
    for own, theirs in ((a.charge[:, None], b.charge), (a.polarity[:, None], b.polarity)):
        agree &= (own == theirs) | (own * theirs == 0)
    assert np.array_equal(like_masses(run, other, mz, reach, 1000), agree.nonzero())
    own, _ = like_masses(run, other, mz, reach, 2)
    assert np.bincount(own).max(initial=0) <= 2


def test_arrays_that_would_break_the_kernel_are_refused():
    run = random_landmarks(np.random.default_rng(0), 5)
    with pytest.raises(ValueError, match="all its values"):
        gaps_within(run, replace(run, blur=np.zeros(4)), 0, 1, 10)
    with pytest.raises(ValueError, match="a mass and a reach"):
        like_masses(run, run, np.zeros(4), np.zeros(5), 10)

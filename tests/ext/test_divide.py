import numpy as np
import pytest

from peakalign._ext.divide import unresolved, window_shifts
from peakalign.methods.dc_align.anchors import MZ, TIME
from tests.oracles import divide as oracle


def anchors(random, count):
    return np.column_stack(
        [
            random.uniform(0, 300, count),
            np.sort(random.uniform(100, 130, count)),
            np.full(count, 0.3),
            random.uniform(4, 12, count),
            random.lognormal(5, 1, count),
            random.integers(0, 3, count),
            random.integers(-1, 2, count),
        ]
    )


@pytest.mark.parametrize("seed", range(12))
def test_shifts_equal_the_plain_search(seed):
    random = np.random.default_rng(seed)
    reference = anchors(random, [5, 40, 150][seed % 3])
    run = reference[random.random(len(reference)) < 0.9]
    run[:, TIME] += 15 * np.sin(run[:, TIME] / 50) + random.normal(5, 1, len(run))
    run[:, MZ] += random.normal(0, 0.1, len(run))
    run = run[np.argsort(run[:, TIME])]
    width, max_shift = [8, 200][seed % 2], [100, 12][seed // 6]
    pivots, shifts = window_shifts(run, reference, width, max_shift)
    expected = oracle.shifts(run, reference, width, max_shift)
    assert shifts[np.searchsorted(pivots, run[:, TIME])] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_unresolved_peaks_equal_the_plain_search(seed):
    peaks = anchors(np.random.default_rng(seed), 400)
    expected = oracle.unresolved(peaks, 0.5)
    assert 0 < expected.sum() < len(peaks)
    assert unresolved(peaks, 0.5).tolist() == expected.tolist()

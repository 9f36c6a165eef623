import numpy as np
import pytest

from peakalign import SettingsError
from peakalign.core.candidates import Window, candidates
from peakalign.table.units import MzTolerance
from tests.oracles.matching import squared_distances


def scattered(rng, count):
    """On a coarse grid, so that many pairs lie exactly at a tolerance."""
    peaks = rng.integers([100, 0, 1], [130, 20, 4], (count, 3)).astype(float)
    peaks[rng.random(count) < 0.3, 2] = np.nan
    return peaks[np.argsort(peaks[:, 0])]


@pytest.mark.parametrize("ellipse", [False, True])
@pytest.mark.parametrize("mz", [MzTolerance(2), MzTolerance(2e4, "ppm"), MzTolerance(3e6, "ppm")])
def test_agrees_with_all_pairs(mz, ellipse):
    rng = np.random.default_rng(0)
    window = Window(mz, 4.0, (1.0,), ellipse)
    for sizes in [(0, 5), (5, 0), (1, 1), (60, 90), (200, 30)]:
        left, right = (scattered(rng, size) for size in sizes)
        expected = squared_distances(left, right, window)
        pairs = candidates(left, right, window)
        assert np.array_equal([pairs.left, pairs.right], np.nonzero(np.isfinite(expected)))
        assert pairs.squared == pytest.approx(expected[pairs.left, pairs.right])


def test_refuses_a_window_that_would_exhaust_memory():
    peaks = np.column_stack([np.linspace(100, 105, 100_000), np.zeros(100_000)])
    with pytest.raises(SettingsError, match=r"over 10,000,000 candidate.*did you mean 10ppm"):
        candidates(peaks, peaks, Window(MzTolerance(10), 30.0))


@pytest.mark.parametrize("seed", range(30))
def test_any_range_of_values_and_tolerances_agrees_with_all_pairs(seed):
    """The cells of the index wrap round, are crowded, or are reached from far away."""
    rng = np.random.default_rng(seed)
    spans, count = 10.0 ** rng.integers(-1, 6, 2), rng.choice([3, 40, 700])
    left = rng.uniform([50, -5], np.add([50, -5], spans), (count, 2)).round(2)
    right = (left + rng.normal(0, 0.05, left.shape)).round(2)
    left[0] = right[0] = 1e7, 1e6
    mz = MzTolerance(*[(0.05,), (1e3,), (300, "ppm"), (3e6, "ppm")][seed % 4])
    window = Window(mz, rng.choice([0.05, 30, np.inf]))
    pairs = candidates(left, right, window)
    expected = np.isfinite(squared_distances(left, right, window))
    assert np.array_equal([pairs.left, pairs.right], np.nonzero(expected))


def test_a_row_with_no_time_or_mass_has_no_pair():
    peaks = np.array([[100, 5], [100, np.nan], [np.nan, 5]])
    pairs = candidates(peaks, peaks, Window(MzTolerance(1), 10.0))
    assert (list(pairs.left), list(pairs.right)) == ([0], [0])

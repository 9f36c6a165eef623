"""Related peaks: how they are clustered, and how they change a match."""

import numpy as np
import polars as pl
import pytest

import peakalign
from peakalign.core.candidates import Window, candidates
from peakalign.methods.match.lists import PeakList, merged
from peakalign.methods.match.pairing import Matcher, similarity
from peakalign.methods.match.related import greedy_clusters
from peakalign.table.units import MzTolerance
from tests.oracles.matching import together
from tests.support import f1


def test_the_strongest_free_peak_starts_each_cluster():
    times, strength = np.array([0.0, 4, 8, 9, 13, 30]), np.array([1.0, 9, 2, 5, 3, 0])
    assert greedy_clusters(times, strength, 4).tolist() == [[0, 0, 0, 1, 1, 2]]


def test_support_between_merged_lists_is_the_dense_product():
    rng = np.random.default_rng(0)
    window = Window(MzTolerance(2), 0.4)
    runs = [
        PeakList.of_run(run, np.column_stack([np.sort(rng.random(30)) * 30, rng.random(30)]))
        for run in range(5)
    ]
    clusters = [rng.integers(0, 5, (1, 30), np.int32) for _ in runs]
    matcher = Matcher(window, clusters=clusters, alpha=0.3)

    def joined(left, right):
        return merged(left, right, matcher.matches(left, right))

    def shares(peak_list):
        dense = np.zeros((len(peak_list), len(peak_list)))
        for run, entry in peak_list.entries.items():
            dense[np.ix_(entry, entry)] += together(clusters[run][0])
        return dense / peak_list.sizes()[:, None]

    left, right = joined(joined(runs[0], runs[1]), runs[2]), joined(runs[3], runs[4])
    pairs = candidates(left.position, right.position, window)
    weight = np.zeros((len(left), len(right)))
    weight[pairs.left, pairs.right] = similarity(pairs)
    dense = (shares(left) @ weight @ shares(right).T)[pairs.left, pairs.right]
    found = matcher.support(left, right, pairs, similarity(pairs))
    assert found == pytest.approx(dense / dense.max(), abs=1e-8)


@pytest.mark.parametrize("method", ["stable", "greedy", "optimal"])
@pytest.mark.parametrize("related", ["greedy", "mixture", "column"])
def test_companions_outweigh_a_nearer_stranger(method, related):
    times = {"a": 100.0, "b": 102.0, "c": 130.0}
    rows = [(run, mz, rt, "x") for run, rt in times.items() for mz in (200.0, 201.0, 222.0)]
    rows += [("c", 200.0, 95.0, None), ("a", 500.0, 900.0, None), ("c", 500.0, 970.0, None)]
    peaks = pl.DataFrame(rows, ["run", "mz", "rt", "cluster"], orient="row")
    settings = {"mz_tol": 0.1, "rt_tol": 80, "method": method}

    def partner_time(**more):
        same = peakalign.match(peaks, **settings, **more).filter(mz=200)
        return same.filter(run="c", group=same["group"][0])["rt"].item()

    assert partner_time() == partner_time(related=related, alpha=1) == 95
    assert partner_time(related=related) == 130


@pytest.mark.parametrize("method", ["greedy", "optimal"])
@pytest.mark.parametrize("times", [[0, 0, 50, 50], [0, 1, 50, 58], [0, 20, 50, 70]])
def test_no_support_and_no_spread_change_nothing(method, times):
    peaks = pl.DataFrame({"run": list("abab"), "mz": 100.0, "rt": times})
    settings = {"mz_tol": 1, "rt_tol": 10, "method": method}
    plain = peakalign.match(peaks, **settings)
    assert peakalign.match(peaks, related="greedy", alpha=0, **settings).equals(plain)


@pytest.mark.parametrize("related", ["greedy", "mixture", "column"])
def test_related_peaks_help_many_runs_at_low_resolution(related):
    peaks = peakalign.simulate(6, 800, truth=True, mz_error=300, drift=30, gradient=2400)
    peaks = peaks.with_columns(cluster=pl.col("true_compound").cast(str))
    settings = {"mz_tol": 1, "rt_tol": 150, "method": "greedy"}
    plain = f1(peakalign.match(peaks, **settings), measure="q2")
    assert f1(peakalign.match(peaks, related=related, **settings), measure="q2") > plain + 0.01

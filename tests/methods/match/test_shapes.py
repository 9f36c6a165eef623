"""Related peaks by the shape of their chromatograms, from simulated mzML."""

import numpy as np
import polars as pl
import pytest

import peakalign
from peakalign import DataError, SettingsError
from peakalign.formats.raw_runs.chromatograms import Chromatograms
from peakalign.formats.raw_runs.find import raw_files
from peakalign.methods.match.related import related_clusters
from peakalign.methods.match.settings import Related
from peakalign.methods.match.shapes import Shapes, shape_clusters
from peakalign.methods.simulate.raw import write_raw_runs
from peakalign.methods.simulate.settings import Simulation
from peakalign.table.units import MzTolerance
from tests.oracles.matching import together
from tests.support import assert_valid_grouping, f1, tsv

STUDY = {"runs": 2, "peaks": 600, "gradient": 400.0, "drift": 15.0, "isomers": 0.6}
SETTINGS = {"mz_tol": "20ppm", "rt_tol": 80, "method": "greedy"}


@pytest.fixture(scope="module")
def raw(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mzml")
    write_raw_runs(Simulation(**STUDY), folder, 20, 1)
    return folder


@pytest.fixture(scope="module")
def peaks():
    return peakalign.simulate(**STUDY, truth=True)


def test_correlations_agree_with_numpy():
    rng = np.random.default_rng(0)
    # Its own scans; the same; those of the other polarity; flat; empty; too short to lead.
    scans = [range(0, 40, 2), range(4, 40, 2), range(1, 40, 2), range(40), range(0), range(18, 21)]
    levels = [rng.random(len(own)).astype(np.float32) for own in scans]
    levels[3][:] = 0.1
    bounds = np.cumsum([0, *map(len, scans)])
    flat = np.concatenate(levels)
    found = Chromatograms(bounds, np.concatenate(scans).astype(int), flat, flat, np.arange(40.0))
    shapes = Shapes(found, np.full(6, 20.0), np.full(6, 10.0), 0.8)
    times = np.arange(10, 31, 2)
    traces = [np.interp(times, scans[each], levels[each]) for each in range(3)]
    expected = [*np.corrcoef(traces)[0, 1:], np.nan, np.nan]
    assert shapes.correlations(0, np.arange(1, 5)) == pytest.approx(expected, nan_ok=True)
    assert np.isnan(shapes.correlations(5, np.arange(5))).all()


@pytest.mark.parametrize("dropped", [(), ("width",)])
def test_shape_parts_compounds_that_time_alone_would_join(peaks, raw, dropped):
    run = peaks.filter(run="run_01").drop(dropped)
    compound = run["true_compound"].rank("dense").to_numpy()
    true = together(compound)
    files = raw_files(raw, ["run_01"])
    by_time = together(related_clusters([run], Related("greedy"), 1)[0][0])
    clusters = shape_clusters([run], files, MzTolerance(20, "ppm"), Related("shape"), 1)
    by_shape = together(clusters[0][0])
    assert true[by_shape].mean() > 1.5 * true[by_time].mean()
    assert by_shape[true].mean() > 0.7


def test_command_line(cli, peaks, raw, tmp_path):
    peakalign.write_table(peaks, tmp_path / "peaks.parquet")
    words = ["--mz-tol", "20ppm", "--rt-tol", 80, "--method", "greedy", "--related", "shape"]
    grouped = tsv(cli("match", "peaks.parquet", *words, "--raw", raw).stdout)
    same = peakalign.match(peaks.reverse(), related="shape", raw=raw, threads=1, **SETTINGS)
    assert_valid_grouping(same, peaks)
    assert grouped["group"].equals(same["group"])
    assert f1(same, measure="q2") > f1(peakalign.match(peaks, **SETTINGS), measure="q2")


def test_refusals(peaks, raw):
    with pytest.raises(SettingsError, match="--raw"):
        peakalign.match(peaks, related="shape")
    with pytest.raises(SettingsError, match="--raw has no effect"):
        peakalign.match(peaks, raw=raw)
    with pytest.raises(DataError, match="no raw file for the runs 'xrun_01'"):
        peakalign.match(peaks.with_columns(run="x" + pl.col("run")), related="shape", raw=raw)
    with pytest.raises(DataError, match=r"run_01\.mzML has no signal"):
        peakalign.match(
            peaks.with_columns(pl.col("rt") + 1e4), related="shape", raw=raw, **SETTINGS
        )

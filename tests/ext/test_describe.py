from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.special import expit

import peakalign
from peakalign._ext.describe import Describer
from peakalign.methods.align.correction import corrected
from peakalign.methods.align.linking.rules import Gates
from peakalign.methods.align.model import circumstances
from peakalign.methods.align.peaks import MZ, RT
from peakalign.methods.align.planning import plan_study
from peakalign.methods.align.settings import Settings
from peakalign.table.runs import RunsInMemory

GATES = Gates()


def fitted(table):
    """The peaks, their corrected values and the model. One run is unrelated and not of the core."""
    plan = plan_study(RunsInMemory(table), Settings(threads=1), ()).plan
    ((part, _, peaks),) = plan.peaks_by_part(table)
    prior = replace(part.model.prior, trust=np.array([1, 1, 1, 0.1]))
    model = replace(part.model, core_runs=3, prior=prior)
    return peaks, corrected(peaks, model.corrections), model


@pytest.fixture(scope="module")
def study():
    table = peakalign.simulate(runs=4, peaks=200, seed=1)
    return table.with_columns(
        mz=pl.when(pl.col("run") == table["run"][0]).then(pl.col("mz").round(1)).otherwise("mz"),
        intensity=pl.when(pl.col("peak") % 9 > 0).then("intensity"),
    )


@pytest.mark.parametrize("has_mz", [True, False])
def test_each_peak_is_described_as_numpy_would(study, has_mz):
    peaks, moved, model = fitted(study if has_mz else study.drop("mz"))
    rows = moved.values[MZ].argsort()
    describe = Describer(peaks, moved, model, GATES, MZ, (100.0, 0.2))
    values, weights, rarities, traits, labels, crowd = describe(rows)
    peaks, moved = peaks[rows], moved[rows]
    variances = model.variances(moved, peaks.run)
    assert np.array_equal(values, moved.values[list(model.errors)], equal_nan=True)
    assert np.array_equal(labels[:3], [peaks.run, peaks.charge, peaks.polarity])
    assert weights == pytest.approx(np.where(np.isnan(values), 0, 1 / variances))

    mz_scale, rt_scale = np.sqrt(variances[:2])
    plain = 1 / np.array(
        [b.density(values[k]) for k, b in enumerate(model.backgrounds.values(), 1)]
    )
    strays = GATES.strays * model.errors[RT].reach * rt_scale
    strays = strays.clip(GATES.least_share * model.rt_span, GATES.most_share * model.rt_span)
    rt_gates = np.maximum(GATES.rt * rt_scale, strays)
    if has_mz:
        core, gaps = peaks.run < 3, np.abs(values[MZ, :, None] - values[MZ])
        near, far = (
            (gaps < k * mz_scale[:, None]) @ (core * 1) for k in (GATES.isomers, GATES.crowd)
        )
        assert np.array_equal(crowd, far + ~core)
        density = ((near - core) / GATES.isomers + crowd / GATES.crowd) / (4 * mz_scale * 3)
        assert rarities[MZ] == pytest.approx(1 / density)
        reached = (gaps * (gaps <= GATES.coarse_mz * mz_scale)).max(axis=1)
        assert (reached > GATES.mz * mz_scale).any()
        assert traits[0] == pytest.approx(np.maximum(GATES.mz * mz_scale, 1.01 * reached))
    else:
        plain[0] /= model.run_size
        assert crowd == pytest.approx(1 + 3 * rt_scale / plain[0])
        rt_gates = rt_gates.clip(max=np.maximum(GATES.crowd * rt_scale, GATES.passed * plain[0]))
    assert rarities[1:] == pytest.approx(plain)
    assert traits[1] == pytest.approx(rt_gates)

    about, trust = circumstances(moved.values, crowd), model.prior.trust[peaks.run]
    odds = (model.prior.lone, model.prior.paired)
    lone, paired = (expit(each.log(peaks.run, about).clip(-6, 6)) for each in odds)
    presumed = np.where(trust == 1, lone.clip(max=0.2), lone)
    assert traits[2] == pytest.approx(trust / lone)
    assert traits[3] == pytest.approx((1 / lone - 1) * trust * paired)
    assert traits[4] == pytest.approx(lone / presumed * np.where(trust == 1, 100, 1))
    assert traits[5] == pytest.approx((1 / presumed - 1) / (1 / lone - 1))
    assert np.array_equal(traits[6], peaks.mz)


@pytest.mark.parametrize(("rows", "cause"), [([], "a peak"), ([-1], "range"), ([10**6], "range")])
def test_rows_that_would_break_the_kernel_are_refused(study, rows, cause):
    with pytest.raises(ValueError, match=cause):
        Describer(*fitted(study), GATES, MZ, (1.0, 1.0))(np.array(rows, np.int64))

import numpy as np
import pytest

from peakalign._ext.correct import correct
from peakalign.core.curves import Curve
from peakalign.methods.align.correction import Correction, Term
from peakalign.methods.align.modulation import wrapped
from peakalign.methods.align.peaks import LEVEL, MZ, RT, RT2
from peakalign.methods.align.rounding import on_grid


def random_correction(random):
    def term(axis, doubt):
        knots = np.sort(random.uniform(0, 100, random.integers(1, 9)))
        return Term(axis, knots, *random.normal(0, [[1e-3], [doubt]], (2, len(knots))))

    x = np.sort(random.uniform(10, 90, random.choice([1, 2, 30])))
    return Correction(
        Curve(x, np.sort(x + random.normal(0, 3, len(x)))),
        random.normal(0, 1e-3, 6),
        (term(RT, 0), term(LEVEL, 1e-3))[: random.integers(3)],
        ((0.01, random.choice([0, 0.05])), (0.0, random.choice([0, 0.1]))),
        (term(RT2, 0),),
        (random.choice([0, 40.0]), -2.0),
    )


def plainly(values, each):
    def total(terms):
        return sum(term.at(values[term.axis], term.error) for term in terms)

    out = values - each.offsets[: len(values), None]
    out[MZ] = values[MZ] * (1 - each.offsets[MZ] - total(each.mz_terms))
    out[RT] = each.drift(values[RT]).round(4)
    if len(values) > RT2:
        out[RT2] = wrapped(out[RT2] - total(each.rt2_terms), each.wrap).round(4)
    steps = [
        np.where(on_grid(along, coarse), coarse, common) if coarse else along * 0 + common
        for along, (common, coarse) in zip(values, each.steps, strict=False)
    ]
    blur = np.square(steps) / 12 * [[1], [each.drift.mean_slope**2]]
    for term in each.mz_terms:
        blur[MZ] += (values[MZ] * term.at(values[term.axis], term.doubt)) ** 2
    return out, blur


@pytest.mark.parametrize("seed", range(12))
def test_each_run_is_corrected_as_numpy_would(seed):
    random = np.random.default_rng(seed)
    values = random.uniform(0, 100, (3 + seed % 4, 300)).round(2)
    values[LEVEL, ::7] = np.nan
    bounds, corrections = np.array([0, 100, 100, 300]), [random_correction(random) for _ in "abc"]
    parts = map(plainly, np.split(values, bounds[1:-1], axis=1), corrections)
    expected = (np.hstack(each) for each in zip(*parts, strict=True))
    for found, plain in zip(correct(values, corrections, bounds), expected, strict=True):
        assert found == pytest.approx(plain, rel=1e-12, nan_ok=True)


def test_a_time_that_does_not_move_is_not_rounded():
    values = np.array([[100.0], [1.23456789], [0]])
    assert (correct(values, [Correction()], np.array([0, 1]))[0] == values).all()


@pytest.mark.parametrize("bounds", [[0, 2], [1, 1, 2], [0, 1, 3], [0, 3, 2]])
def test_bounds_that_would_break_the_kernel_are_refused(bounds):
    with pytest.raises(ValueError, match="bounds"):
        correct(np.zeros((3, 2)), [Correction()] * 2, np.array(bounds))

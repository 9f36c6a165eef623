"""What `align` tells the user: what it learned, and which runs to doubt."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np

from peakalign.core.curves import Curve
from peakalign.core.sorting import median
from peakalign.errors import DataError, name_some
from peakalign.methods.align.model import MZ, RT, Model
from peakalign.methods.align.plan import Plan
from peakalign.methods.align.roles import Standing
from peakalign.methods.align.survey import FEWEST_PEAKS

log = logging.getLogger(__name__)

_OTHER_UNIT = 10.0  # a run whose times are stretched this much is in another unit
_OTHER_GRADIENT = 1.25
_LARGE_SHIFT = 0.1  # share of the run's length
_LARGE_MZ_OFFSET = 4.0  # scales of m/z error


def check_runs(plan: Plan, empty_runs: Sequence[str], strict: bool) -> None:
    """Warn of the runs whose result may be wrong, or with `strict` refuse them."""
    doubts = _doubts(plan)
    if strict and (doubts or empty_runs):
        doubts = [f"no peaks in {name_some(empty_runs)}"] * bool(empty_runs) + doubts
        raise DataError(f"{'; '.join(doubts)}. Correct or remove those runs, or drop --strict")
    for message in doubts + _oddities(plan):
        log.warning("%s", message)
    if log.isEnabledFor(logging.DEBUG):
        for run in np.argsort(plan.runs):
            log.debug("%s", _describe_run(plan, run))


def _doubts(plan: Plan) -> list[str]:
    drift = plan.model.corrections.drift
    slopes = _stretches(plan.model)
    found = {
        f"fewer than {FEWEST_PEAKS} peaks in {{}}: too few to fit a drift, so it is borrowed "
        "from the design's neighbouring runs or left uncorrected": [
            standing is Standing.SPARSE for standing in plan.standings
        ],
        "no injection order or batch for the blank {}: its drift is left uncorrected": [
            standing is Standing.BLANK and len(curve.x) == 1 and _any_drift(plan.model)
            for standing, curve in zip(plan.standings, drift, strict=True)
        ],
        "too little in common between {} and the other runs: no drift is fitted, and only very "
        "close peaks are linked": [standing is Standing.UNRELATED for standing in plan.standings],
        "the times of {} look like minutes among runs in seconds: aligned, but check the unit": (
            slopes > _OTHER_UNIT * slopes.min()
        ),
    }
    return [text.format(names) for text, marks in found.items() if (names := _named(plan, marks))]


def _oddities(plan: Plan) -> list[str]:
    """Corrections that were made with confidence, but are larger than users expect."""
    model, slopes = plan.model, _stretches(plan.model)
    like_units = slopes.max() <= _OTHER_UNIT * slopes.min()
    stretched = (np.abs(np.log(slopes)) > np.log(_OTHER_GRADIENT)) & like_units
    shifts = np.array([_typical_shift(curve) for curve in model.corrections.drift])
    shifted = (shifts > _LARGE_SHIFT * model.rt_span) & ~stretched & like_units
    typical_mz = model.typical(MZ)
    offset = np.abs(model.corrections.offsets[MZ]) * typical_mz
    found = {
        "another gradient in {}: aligned, but check that it belongs": stretched,
        "a large shift in time in {}: aligned, but check that it belongs": shifted,
        "a large m/z offset in {}: allowed for, but check the calibration": (
            offset > _LARGE_MZ_OFFSET * model.typical_scale(MZ)
        ),
    }
    return [text.format(names) for text, marks in found.items() if (names := _named(plan, marks))]


def summary(plan: Plan, counts: Mapping[str, int], groups: int) -> str:
    model = plan.model
    mz_error = model.typical_scale(MZ)
    moved = model.corrections.drift[model.fixed_runs :]
    drift = median(np.array([_typical_shift(curve) for curve in moved]))
    added = f", {model.runs - model.fixed_runs} of them new," if model.fixed_runs else " in"
    return (
        f"{sum(counts.values()):,} peaks of {model.runs:,} runs{added} {groups:,} "
        f"{'new ' * bool(model.fixed_runs)}groups; m/z error {mz_error:.2g} Da "
        f"({mz_error / max(model.typical(MZ), 1) * 1e6:.3g} ppm), drift {drift:.3g} s, "
        f"time scatter {model.typical_scale(RT):.2g} s"
    )


def _describe_run(plan: Plan, run: int) -> str:
    corrections = plan.model.corrections
    return (
        f"{plan.runs[run]}: {plan.standings[run]}, "
        f"drift {_typical_shift(corrections.drift[run]):.3g} s, "
        f"stretch {corrections.drift[run].mean_slope:.3f}, "
        f"m/z offset {corrections.offsets[MZ, run] * 1e6:.2f} ppm, "
        f"time scatter {plan.model.typical_scale(RT, run):.2g} s"
    )


def _named(plan: Plan, marks: Sequence[bool] | np.ndarray) -> str:
    return name_some(sorted(plan.runs[run] for run in np.flatnonzero(marks)))


def _stretches(model: Model) -> np.ndarray:
    """Each curve's slope between the quartiles of its knots, clear of its uncertain ends."""
    ends = [
        curve.x[[len(curve.x) // 4, -1 - len(curve.x) // 4]] for curve in model.corrections.drift
    ]
    return np.array(
        [
            np.ptp(curve(at)) / np.ptp(at) if np.ptp(at) else 1.0
            for curve, at in zip(model.corrections.drift, ends, strict=True)
        ]
    )


def _typical_shift(curve: Curve) -> float:
    return float(np.sort(np.abs(curve.y - curve.x))[len(curve.x) // 2])


def _any_drift(model: Model) -> bool:
    return any(_typical_shift(curve) > 0 for curve in model.corrections.drift)

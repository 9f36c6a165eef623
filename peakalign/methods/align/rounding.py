"""The grids that a run's masses and times were rounded to.

Rounded values agree exactly or by a whole step, which must not pass for their error.
"""

import numpy as np

from peakalign.table.arrays import Flags, Floats

_FEWEST_VALUES = 10
_MOST_VALUES = 300
_SINGLE_PRECISION = 1.2e-7  # relative; many pickers store 32-bit numbers
_MOST_CHANCE = 0.21  # of lying on a grid without having been rounded to it
_NEARLY_ALL = 0.98
_LEAST_EVIDENCE = 20.0  # log likelihood ratio for a grid that holds only some of the values
# Decimals, their halves, quarters and fifths, and the same of a minute.
_STEPS = np.outer(10.0 ** np.arange(-5, 2), [1, 1.2, 1.5, 2, 2.5, 3, 5, 6]).ravel()


def find_steps(values: Floats, coarsest: float) -> tuple[float, float]:
    """The step that all the values were rounded to, and a coarser one that some were; or 0."""
    ordered = np.sort(values)
    distinct = ordered[np.diff(ordered, prepend=-np.inf) > 0]
    if len(distinct) < _FEWEST_VALUES:
        return 0.0, 0.0
    some = distinct[:: len(distinct) // _MOST_VALUES + 1]
    slack = 2 * _SINGLE_PRECISION * np.abs(some).mean()
    steps = np.sort(np.r_[_STEPS, _usual_gap(distinct)])
    steps = steps[(steps <= coarsest) & (steps * _MOST_CHANCE > slack)]
    shares = on_grid(some, steps[:, None]).mean(axis=1)
    common = float(steps[shares > _NEARLY_ALL].max(initial=0))
    chances = max(common, slack) / steps
    open_ = (chances < _MOST_CHANCE) & (shares > chances) & (shares < 1)
    share, chance = shares[open_], chances[open_]
    evidence = share * np.log(share / chance) + (1 - share) * np.log((1 - share) / (1 - chance))
    if len(some) * evidence.max(initial=0) < _LEAST_EVIDENCE:
        return common, 0.0
    return common, float(steps[open_][evidence.argmax()])


def _usual_gap(distinct: Floats) -> float:
    """On a well-filled grid of any step, many neighbours are one step apart."""
    gaps = np.sort(np.diff(distinct))
    return float(f"{gaps[len(gaps) // 20]:.3g}")


def on_grid(values: Floats, step: float | Floats) -> Flags:
    return np.abs(values - np.round(values / step) * step) <= _SINGLE_PRECISION * np.abs(values)

"""How far apart in m/z the true partners of two runs lie, from masses alone.

The pairs of landmarks at each distance are counted, and so are those of decoys that are moved by
whole nominal masses. The excess is true partners, however few of the compounds the runs share.
"""

from dataclasses import dataclass

import numpy as np

from peakalign._ext.landmarks import gaps_within, like_masses
from peakalign.core.masses import NOMINAL_STEP
from peakalign.methods.align.survey import Landmarks
from peakalign.table.arrays import Flags, Floats, Longs

LOW_RESOLUTION = 3e-4  # a relative reach above this marks an instrument whose error is fixed in Da
LEAST_REACH = 5e-8  # relative
FAULTY_MASS = 6e-5  # relative; how far lost calibration or saturation may move some masses
_SEARCHED = 0.5  # Da; beyond this lies the next nominal mass
_DECOY_STEPS = (-7, 3)
_MOST_GAPS = 20_000
_LARGEST_OFFSET = 2e-4  # relative
_HALF_WIDTHS = LEAST_REACH * 2.0 ** np.arange(16)
_FLAT_WITHIN = 1e-4  # relative distance over which the decoys' pairs are averaged
_LEAST_EVIDENCE = 10.0  # log likelihood ratio of an excess
_CLEAR_EVIDENCE = 30.0  # isomers make pairs come in lots, so less may be chance
_MATERIAL = 0.25  # share by which a wider window must add to the excess
_USUAL_REACH = 2e-5  # relative; for masses that show no error, as rounded or calculated ones
_TELLING_TIES = 8
_GATHERED = 0.5  # the length of the mean of the mass defects, as directions
_MOST_RIVALS = 40  # a mass with more partners is background, and says nothing of the drift


@dataclass(frozen=True)
class MassWindow:
    """The offset and the reach are relative, and describe the difference between two runs."""

    offset: float
    reach: float
    suspect: bool = False  # shared masses would have shown clearly, and did not


def mass_windows(run: Landmarks, other: Landmarks) -> list[MassWindow]:
    """The windows worth trying, the likeliest first."""
    unit = _SEARCHED / max(float(run.peaks.mz[len(run.rank) // 2]), 1.0)
    shifts = (NOMINAL_STEP * steps for steps in (0, *_DECOY_STEPS))
    (gaps, ties), *moved = (gaps_within(run, other, k, _SEARCHED, _MOST_GAPS) for k in shifts)
    gaps, decoys = np.sort(gaps), np.sort(np.concatenate([each for each, _ in moved]))
    widths = _HALF_WIDTHS[2 * unit > _HALF_WIDTHS, None]
    centres = np.append(0.0, gaps[np.abs(gaps) < _LARGEST_OFFSET][:: len(gaps) // 100 + 1])
    found, flat = _within(gaps, centres, widths), np.maximum(widths, _FLAT_WITHIN)
    chance = np.maximum(
        _within(decoys, centres, widths), (_within(decoys, centres, flat) + 1) * widths / flat
    ) / len(_DECOY_STEPS)
    evidence = _excess_evidence(found, chance)
    evidence[:, 1:] -= _LEAST_EVIDENCE / 2  # for the choice among so many offsets
    width, centre = np.unravel_index(evidence.argmax(), evidence.shape)
    if evidence[width, centre] < _LEAST_EVIDENCE:
        return _guesses(run, ties, unit)
    found, chance, widest = found[:, centre], chance[:, centre], width
    credible = np.count_nonzero(widths <= max(FAULTY_MASS, 4 * widths[width, 0]))
    for wider in range(width + 1, credible):
        ring, expected = found[wider] - found[widest], chance[wider] - chance[widest]
        material = ring - expected > _MATERIAL * (found[widest] - chance[widest])
        if material and _excess_evidence(ring, max(expected, 1.0)) > _LEAST_EVIDENCE:
            widest = np.intp(wider)
    suspect = bool(evidence.max() < _CLEAR_EVIDENCE) and _gathered(run)
    reaches = dict.fromkeys(widths[[widest, width, widest], 0] * [1.5, 1.5, 4.5])
    return [MassWindow(float(centres[centre]), float(reach), suspect) for reach in reaches]


def _guesses(run: Landmarks, ties: int, unit: float) -> list[MassWindow]:
    """For masses that show no error: they are tied, too few, too poor or not shared."""
    if ties >= _TELLING_TIES:
        exact = [MassWindow(0.0, LEAST_REACH), MassWindow(0.0, _USUAL_REACH)]
    else:
        exact = [MassWindow(0.0, _USUAL_REACH, suspect=True)]
    gathered = _gathered(run)
    return exact + [MassWindow(0.0, unit * k, gathered) for k in ((0.6,) if gathered else (3, 2))]


def _gathered(run: Landmarks) -> bool:
    """Good masses gather about the nominal ones. Those of an ion trap, with errors of 1, do not."""
    return bool(abs(np.exp(2j * np.pi * run.peaks.mz / NOMINAL_STEP).mean()) > _GATHERED)


def tied(run: Landmarks, other: Landmarks, own: Longs, their: Longs) -> Flags:
    """Pairs with one measured mass, which was rounded or calculated and so shows no error."""
    both_rounded = np.minimum(run.blur[own], other.blur[their])
    return np.abs(run.measured_mz[own] - other.measured_mz[their]) <= both_rounded


def _within(gaps: Floats, centres: Floats, widths: Floats) -> Floats:
    counts = gaps.searchsorted(centres + widths, "right") - gaps.searchsorted(centres - widths)
    return counts.astype(np.float64)


def _excess_evidence(found: Floats, chance: Floats | float) -> Floats:
    """The log likelihood ratio of a Poisson count, or 0 where it is no more than chance."""
    more = np.maximum(found, chance)
    evidence: Floats = more * np.log(more / chance) - (more - chance)
    return evidence


def pairs_in(
    run: Landmarks, other: Landmarks, window: MassWindow, shift: float = 0.0
) -> tuple[Longs, Longs]:
    """The landmarks of each run that might be partners. A `shift` in Da makes decoys."""
    mz = run.peaks.mz * (1 - window.offset) + shift
    reach = window.reach * (mz if window.reach < LOW_RESOLUTION else mz[len(mz) // 2])
    return like_masses(run, other, mz, reach + 2 * run.blur, _MOST_RIVALS)

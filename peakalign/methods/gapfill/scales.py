"""The factors that put what was measured here on the scale of the user's peak picker."""

import logging
from collections.abc import Sequence

import numpy as np

from peakalign.errors import DataError, name_some
from peakalign.methods.gapfill.search import Findings
from peakalign.methods.gapfill.study import MEASURES
from peakalign.table.arrays import floats

log = logging.getLogger(__name__)

_LEAST_RATIOS = 5  # a run with fewer takes the factor of the whole study
_LEAST_FOUND = 0.1  # share of the probes; below it, the file is hardly that of the run
_ADVICE = "check the files' names, the unit of 'rt', the polarity and --mz-tol"


def picker_scales(findings: Sequence[Findings], names: Sequence[str]) -> list[dict[str, float]]:
    """For each run and measure, the median over its probes of the picker's value over ours."""
    shares = [found.ratios.height / found.probes for found in findings]
    if max(shares) < _LEAST_FOUND:
        raise DataError(
            f"the raw files do not hold the table's peaks: at most {max(shares):.0%} of those of "
            f"any run were found again; {_ADVICE}"
        )
    if poor := [name for name, share in zip(names, shares, strict=True) if share < _LEAST_FOUND]:
        log.warning("few of the peaks of %s are in their raw files; %s", name_some(poor), _ADVICE)
    scales: list[dict[str, float]] = [{} for _ in findings]
    for measure in MEASURES:
        ratios = [(values := floats(each.ratios, measure))[values > 0] for each in findings]
        pooled = np.concatenate(ratios)
        common = float(np.median(pooled)) if len(pooled) else 1.0
        for scale, own, share in zip(scales, ratios, shares, strict=True):
            enough = len(own) >= _LEAST_RATIOS and share >= _LEAST_FOUND
            scale[measure] = float(np.median(own)) if enough else common
    for name, scale, share in zip(names, scales, shares, strict=True):
        log.debug(
            "%s: %.0f%% of peaks found again, areas × %.3g", name, 100 * share, scale["intensity"]
        )
    return scales

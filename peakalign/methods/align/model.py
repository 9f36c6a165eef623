"""What the aligner learns about runs that are linked with each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from peakalign.core.trend import Trend
from peakalign.methods.align.correction import Corrected, Correction
from peakalign.methods.align.peaks import LEVEL, MZ, RT
from peakalign.table.arrays import Floats, Ints

# An error, in units of its scale, is a mixture of normal ones of these widths.
TAIL_WIDTHS = 2 ** (np.arange(-3, 15) / 2)
# The kernel's table has eight equal steps in each doubling of 1 + z².
TABLED_SQUARES: Floats = 2.0 ** (np.arange(129) // 8) * (1 + np.arange(129) % 8 / 8) - 1
TABLED_NORMALS = np.exp(-np.minimum(TABLED_SQUARES / 2 / TAIL_WIDTHS[:, None] ** 2, 200)) / (
    np.sqrt(2 * np.pi) * TAIL_WIDTHS[:, None]
)
# At which the share of false links is estimated: 0, then equal steps in log odds.
PROBABILITY_STEPS: Floats = np.r_[0, 1 / (1 + np.exp(-np.arange(-28, 57) / 4))]
SIMILARITY_STEPS = 10
_Q_DIGITS = 6
_LARGEST_CHANGE = 3.4  # log intensity; a thirtyfold change is half as credible as none


@dataclass(frozen=True)
class Error:
    """The error on one axis. The logarithm of its scale is the sum of three effects."""

    by_run: Floats
    by_position: Trend  # along the axis itself
    by_level: Trend
    least: float
    tail: Floats  # the share of each of `TAIL_WIDTHS`
    firmness: float  # peaks' worth of belief that a group has the typical spread
    reach: float  # scales from the rest of its group that only one peak in a hundred exceeds
    silent: float  # share of the links for which the axis says nothing, as after a fold change

    def scale(self, run: Ints, position: Floats, level: Floats) -> Floats:
        total = self.by_run.take(run) + self.by_position(position) + self.by_level(level)
        scale: Floats = np.maximum(np.exp(total), self.least)
        return scale

    @cached_property
    def density(self) -> Floats:
        """At `TABLED_SQUARES`."""
        density: Floats = (self.tail[:, None] * TABLED_NORMALS).sum(axis=0)
        return density


def student_tail(degrees: float) -> Floats:
    """The mixture that is nearest to Student's t."""
    shares: Floats = TAIL_WIDTHS**-degrees * np.exp(-degrees / 2 / TAIL_WIDTHS**2)
    return shares / float(shares.sum())


@dataclass(frozen=True)
class Background:
    """Where unrelated peaks lie on one axis."""

    density: Trend  # of all peaks
    clumping: Floats  # the factor on that near a peak of like m/z, at `TABLED_SQUARES` of the gap

    @property
    def unit(self) -> float:
        """Of that gap, such that the table reaches across the axis."""
        return float(np.ptp(self.density.knots) / np.sqrt(TABLED_SQUARES[-1]))

    @property
    def gaps(self) -> Floats:
        return self.unit * np.sqrt(TABLED_SQUARES)


def credible(axis: int, gaps: Floats) -> Floats:
    """How far an axis that says nothing still allows each gap: amounts change, but not at will."""
    return 1 / (1 + (gaps / _LARGEST_CHANGE) ** 16) if axis == LEVEL else np.ones(len(gaps))


@dataclass(frozen=True)
class Spectral:
    """What the similarity of two spectra says of a link."""

    tolerance: float  # Da, within which two fragments match
    # Of partners to unrelated peaks, at `SIMILARITY_STEPS` equal steps of 1 - √(1 - cosine), which
    # are finest where isomers differ.
    ratios: Floats


@dataclass(frozen=True)
class Odds:
    """Log odds as a sum of effects: of the run, and of each of a peak's `circumstances`."""

    by_run: Floats
    trends: tuple[Trend, ...]

    def log(self, run: Ints, circumstances: Floats) -> Floats:
        effects = (trend(each) for trend, each in zip(self.trends, circumstances, strict=True))
        total: Floats = self.by_run.take(run) + sum(effects)
        return total


def circumstances(values: Floats, crowd: Floats) -> Floats:
    """Intensity, time, and the number of peaks of like m/z in all runs."""
    return np.array([values[LEVEL], values[RT], np.log(crowd)])


@dataclass(frozen=True)
class Prior:
    lone: Odds  # that a peak has no partner
    paired: Odds  # that a peak with partners has only one
    sizes: Floats  # the share of linked peaks in groups of 2, 3 and so on up to all core runs
    trust: Floats  # by run: multiplies the odds of its links; below 1 for an unrelated run

    @cached_property
    def presence(self) -> Floats:
        """The odds that a run has a compound which 1, 2 and so on of the other core runs have."""
        runs, size = len(self.sizes) + 1, np.arange(2, len(self.sizes) + 1)
        return np.append(1 / (runs - 1), self.sizes[1:] / self.sizes[:-1] * size / (runs - size))


@dataclass(frozen=True)
class Model:
    corrections: tuple[Correction, ...]  # by run
    errors: Mapping[int, Error]  # by axis: m/z, time, intensity and those others that peaks have
    backgrounds: Mapping[int, Background]  # likewise, but that of m/z is found locally instead
    prior: Prior
    timed: bool  # whether the times say anything
    rt_span: float
    medians: Floats  # by axis, of the peaks' values
    core_runs: int  # the first so many runs shape the groups
    fixed_runs: int  # the first so many are of a finished study
    run_size: float | None = None  # mean peaks a run, where no m/z narrows down the rivals
    spectral: Spectral | None = None
    batches: tuple[int, ...] = ()  # by run, if the design has any; below 0 where it has none
    # Of the links at least so probable, at `PROBABILITY_STEPS`. At worst, that of the least.
    false_shares: Floats = field(default_factory=lambda: 1 - PROBABILITY_STEPS)

    @property
    def runs(self) -> int:
        return len(self.corrections)

    @property
    def has_mz(self) -> bool:
        return self.run_size is None

    @property
    def cut_axis(self) -> int:
        """Along which the study is cut into slices."""
        return MZ if self.has_mz else RT

    def typical_scale(
        self, axis: int, run: int | None = None, position: float | None = None
    ) -> float:
        """The error of a peak of median intensity; by default in the median run and position."""
        error = self.errors[axis]
        if run is None:
            run = int(error.by_run[: self.core_runs].argsort(kind="stable")[self.core_runs // 2])
        at = np.array([self.medians[axis] if position is None else position])
        scale = error.scale(np.array([run], np.int32), at, self.medians[[LEVEL]])[0]
        step = self.corrections[run].steps[axis][0] if axis < LEVEL else 0.0
        return float(np.hypot(scale, step / np.sqrt(12)))

    @cached_property
    def coarsest_mz(self) -> float:
        """In Da, the typical error of the core run whose masses are worst, or rounded most."""
        step = max(max(each.steps[MZ]) for each in self.corrections[: self.core_runs])
        worst = int(self.errors[MZ].by_run[: self.core_runs].argmax())
        return max(self.typical_scale(MZ, worst), step / np.sqrt(12))

    def q_values(self, probability: Floats) -> Floats:
        found: Floats = np.interp(probability, PROBABILITY_STEPS, self.false_shares)
        return found.round(_Q_DIGITS)

    def variances(self, peaks: Corrected, run: Ints) -> Floats:
        """Of each peak's error, with a row for each of `errors`."""
        level, errors = peaks.values[LEVEL], self.errors.items()
        variances = np.square([error.scale(run, peaks.values[k], level) for k, error in errors])
        variances[:LEVEL] += peaks.blur
        return variances

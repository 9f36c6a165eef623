"""The settings of the linking kernel."""

from dataclasses import dataclass
from math import inf

from peakalign.methods.align.model import Spectral
from peakalign.table.arrays import Floats


@dataclass(frozen=True)
class Gates:
    """The farthest that a peak may be from its group, in scales of its error unless stated."""

    mz: float = 20.0
    rt: float = 40.0
    strays: float = 3.0  # or so many times as far as the study's strays go in time,
    least_share: float = 0.06  # but between these shares of the run's length
    most_share: float = 0.1
    coarse_mz: float = 4.0  # in those of the other, so that a precise peak finds a rounded one
    widest_mz: float = 2.1  # Da; allows for the wrong isotope, two up or down
    # With no m/z to narrow the search, the gates are also set by the peaks of a run that they hold.
    passed: float = 64.0  # in time, on either side
    searched: float = 32.0  # in both times together
    # Within these in m/z, peaks may be isomers, and are a crowd.
    isomers: float = 2.0
    crowd: float = 8.0


@dataclass(frozen=True)
class AxisRules:
    """The tables are at `TABLED_SQUARES`."""

    density: Floats | None  # of a member's distance, in scales; None if the axis says nothing
    firmness: float  # peaks' worth of belief that a group has the typical spread
    clumping: Floats | None = None  # factor on the density of unrelated peaks, by their distance
    floor: Floats | None = None  # added to the likelihood ratio, likewise; needs `clumping`
    unit: float = 1.0  # of that distance
    strays_with_time: bool = False  # whether a peak that is far out in time may be so here too


@dataclass(frozen=True)
class Rules:
    """Each count of runs is from the first."""

    runs: int
    core_runs: int  # the rest are matched once, at the end
    presence: Floats  # prior odds of a link, by the size of the group less 1
    axes: tuple[AxisRules, ...]
    given_runs: int = 0  # start in the groups that they come with
    fixed_runs: int = 0  # and stay in them
    sweeps: int = 2
    caps: tuple[float, float, float] = (inf, 0.0, inf)  # Da, plus a share of m/z; and s
    batches: tuple[int, ...] = ()  # by run; below 0 where it is not known
    batch_gate: float = 0.0  # s; how far a whole batch may have a compound from the others
    batch_moves: float = 0.01  # the share of compounds that one does
    spectral: Spectral | None = None
    seed: int = 0  # any other than 0 draws the links at random, each as often as it is probable
    resolution: float = inf  # errors of m/z beyond which two sets of peaks are two ions
    eager: bool = False  # whether links are chosen by other odds than give their probability
    least_belief: float = 0.002  # the probability below which no eagerness makes a link
    least_odds: float = 1e-12  # of a whole group against chance; below them it is dissolved
    sparse: float = 1 / 128  # share of the runs up to which only doubtful peaks weigh a group
    settled: float = 0.99  # a link so probable in one sweep is not questioned in the next
    least_probability: float = 0.2  # of a link that is made

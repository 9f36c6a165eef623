"""Improve a model by linking a sample of the study and refitting, in turns.

The first rounds take the best links, which are the anchors that the corrections need. The later
ones draw links at random, as often as they are probable, and fit the tails and the priors: the
best links alone would make the errors look too small and the partners too sure.
"""

from dataclasses import replace

from peakalign.methods.align.correction import corrected
from peakalign.methods.align.false_links import false_shares, try_decoys
from peakalign.methods.align.learning.clumping import clumped_backgrounds, like_pairs
from peakalign.methods.align.learning.corrections import centred, refit_corrections
from peakalign.methods.align.learning.errors import refit_errors
from peakalign.methods.align.learning.priors import refit_prior
from peakalign.methods.align.learning.residuals import Linked, linked_peaks
from peakalign.methods.align.learning.spectra import refit_spectra
from peakalign.methods.align.linking.links import Links, learning_rules, link, slice_cuts
from peakalign.methods.align.linking.slices import MzCensus
from peakalign.methods.align.model import Model
from peakalign.methods.align.peaks import Peaks

# Of each kind. With many runs the consensus is steady from the start, and the fit settles sooner.
_ROUNDS = 3
_ROUNDS_WITH_MANY_RUNS = 2
_MANY_RUNS = 16


class Rounds:
    """`model` is the latest. The sample is sorted by run and time."""

    def __init__(self, model: Model, sample: Peaks, threads: int | None) -> None:
        self.model, self._sample, self._threads = model, sample, threads
        self.count = _ROUNDS if model.runs < _MANY_RUNS else _ROUNDS_WITH_MANY_RUNS
        self._moved, census = corrected(sample, model.corrections), MzCensus()
        census.count(self._moved.values[model.cut_axis])
        self._cuts = slice_cuts(census, model)
        self._slices = self._cuts.searchsorted(self._moved.values[model.cut_axis], "right")
        self._given = model.fixed_runs
        self._alike = like_pairs(model, sample, self._moved)

    def fit_backgrounds(self) -> None:
        backgrounds = clumped_backgrounds(self.model, self._moved, self._alike)
        self.model = replace(self.model, backgrounds=backgrounds)

    def take_best_links(self, drift: bool, centring: bool) -> None:
        """Without `drift` the runs keep their curves, and without `centring` their common axes."""
        linked = self._linked(self._link(0))
        if len(linked.rows):
            corrections = refit_corrections(self.model, linked, drift)
            if centring:
                corrections = centred(corrections, self.model.fixed_runs)
            self.model = replace(self.model, corrections=corrections)
            self._moved = corrected(self._sample, corrections)
            self._refit_errors(linked, drawn=False)

    def draw_links(self, seed: int, errors: bool) -> None:
        """Without `errors`, only the priors are fitted."""
        links = self._link(seed)
        prior = refit_prior(self.model.prior, self._sample.run, self._moved.values, links)
        if errors and len((linked := self._linked(links)).rows):
            self._refit_errors(linked, drawn=True)
        self.model = replace(self.model, prior=prior)

    def try_decoys(self) -> Links:
        """Returns the last links of the sample."""
        trial = try_decoys(
            self._sample, self._moved, self._slices, self._cuts, self.model, self._threads
        )
        self.model = replace(self.model, false_shares=false_shares(trial))
        return trial.links

    def _link(self, seed: int) -> Links:
        rules = replace(learning_rules(self.model), given_runs=self._given, seed=seed)
        links = link(self._sample, self._moved, self._slices, self.model, rules, self._threads)
        self._sample, self._given = replace(self._sample, group=links.group), self.model.runs
        return links

    def _linked(self, links: Links) -> Linked:
        return linked_peaks(self._sample, self._moved, links, self.model)

    def _refit_errors(self, linked: Linked, drawn: bool) -> None:
        errors = refit_errors(self.model, linked, self._moved, self._threads, drawn)
        spectral = refit_spectra(self._sample, linked, self._alike)
        self.model = replace(self.model, errors=errors, spectral=spectral)

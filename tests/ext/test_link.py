from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from peakalign._ext.link import link_slice
from peakalign._ext.spectra import cosines, strongest_ions
from peakalign.methods.align.linking.rules import Rules
from peakalign.methods.align.model import Spectral
from tests.oracles.linking import DEGREES, exact_marginals, pair_odds, student_axis


def rules_of(runs, degrees=DEGREES[:2], **settings):
    """With the prior of a stable beta process."""
    size = np.arange(1, runs)
    presence = (size - 0.5) / (runs - 1 - size + 2)
    return Rules(runs, runs, presence, tuple(map(student_axis, degrees)), **settings)


def arrays(mz, rt, runs, rarity=30.0):
    """Peaks with unit errors, sorted by m/z."""
    order = np.argsort(mz, kind="stable")
    values = np.ascontiguousarray(np.array([mz, rt], float)[:, order])
    labels = np.zeros((4, len(mz)), np.int32)
    labels[0] = np.array(runs)[order]
    ones = np.ones_like(values)
    traits = np.vstack([ones * 25, ones, ones, values[0]])
    return [values, ones, ones * rarity, traits, labels]


def random_pair_of_runs(random, first, second):
    count = first + second
    values = random.normal(0, 2.5, (4, count))
    values[0].sort()
    weights = random.uniform(0.5, 2, (4, count))
    weights[2:] *= random.random((2, count)) < 0.8
    runs = random.permutation([0] * first + [1] * second)
    kinds = random.choice([0, 0, 1, 1, 2], (2, count))
    labels = np.array([runs, *kinds, np.arange(count)], np.int32)
    return (
        values,
        weights,
        random.uniform(8, 40, (4, count)),
        np.vstack(
            [
                random.uniform(3, 9, (2, count)),
                random.uniform(0.5, 2, (2, count)),
                np.ones((3, count)),
            ]
        ),
        labels,
    )


@pytest.mark.parametrize(("first", "second"), [(1, 5), (5, 1), (4, 4)])
def test_probabilities_agree_with_listing_every_matching(first, second):
    silent = (0, 0, 0.3, 0)
    axes = tuple(student_axis(k, silent=s) for k, s in zip(DEGREES, silent, strict=True))
    rules = replace(rules_of(2, given_runs=1, fixed_runs=1), axes=axes)
    errors = []
    for seed in range(60):
        given = random_pair_of_runs(np.random.default_rng(seed), first, second)
        peaks, others, odds = pair_odds(*given, rules.presence[0], silent)
        exact = exact_marginals(np.where(odds < 0.02, 0, odds))
        group, probability = link_slice(*given, rules)
        linked = group[peaks][:, None] == group[others]
        assert linked[exact > 0.7].all()
        assert not linked[odds == 0].any()
        errors += list(np.abs(probability[peaks][:, None] - exact)[linked])
    assert len(errors) > 20
    # Belief propagation is exact unless the candidates form a cycle, but the densities are tabled.
    assert np.mean(errors) < (2e-3 if 1 in (first, second) else 0.03)


@pytest.mark.parametrize("tolerance", [0.02, 0.4])
def test_spectra_multiply_the_odds_however_few_cosines_are_worked_out(tolerance):
    ratios, linked = np.geomspace(1e-3, 1e3, 11), 0
    rules = rules_of(2, given_runs=1, fixed_runs=1, spectral=Spectral(tolerance, ratios))
    for seed in range(100):
        random = np.random.default_rng(seed)
        given = arrays(*random.normal(0, 2, (2, 7)), [0] * 6 + [1], rarity=8.0)
        given[4][3] = np.arange(7)
        masses = random.uniform(50, 1500, 12)
        lines = (
            " ".join(f"{mz:.4f}:{random.exponential():.4f}" for mz in some)
            for some in masses + random.normal(0, tolerance / 2, (7, 12))
        )
        spectra = strongest_ions("\n".join(lines).encode(), np.zeros(7))
        (peak,), others, odds = pair_odds(*given, rules.presence[0], (0, 0))
        similarity = cosines(spectra, np.full(6, peak), others, tolerance)
        odds = odds * np.interp(1 - np.sqrt(1 - similarity), np.linspace(0, 1, 11), ratios)
        (exact,) = exact_marginals(np.where(odds < 0.02, 0, odds))
        group, probability = link_slice(*given, rules, spectra)
        if exact.max() > 0.3:
            assert probability[peak] == pytest.approx(exact[group[others] == group[peak]], abs=0.02)
            linked += 1
    assert linked > 20


def test_among_many_lone_peaks_a_rare_compound_is_found_near_or_far():
    """The first has a crowd about it, and the second a partner at the edge of its gate."""
    random = np.random.default_rng(0)
    crowd = random.choice([-1, 1], (2, 500)) * random.uniform(5, 25, (2, 500))
    mz, rt = np.c_[[[0, 0, 500, 500], [0, 0, 0, 24]], crowd]
    given = arrays(mz, rt, [0, 1, 0, 1, *range(2, 502)], rarity=1e4)
    group = link_slice(*given, rules_of(2048))[0]
    for mass in (0, 500):
        assert len(set(group[given[0][0] == mass])) == 1


def test_eagerness_makes_a_doubtful_link_and_leaves_its_probability_alone():
    given = arrays([0, 0], [0, 0], [0, 1], rarity=2.0)
    odds = 0.25 * np.prod(2 * stats.t.pdf(0, DEGREES[:2], scale=np.sqrt(2)))
    assert list(link_slice(*given, rules_of(2))[0]) == [0, 1]
    given[3][4] = 100
    group, probability = link_slice(*given, rules_of(2, eager=True))
    assert list(group) == [0, 0]
    assert probability == pytest.approx(odds / (1 + odds))


@pytest.mark.parametrize(("rarity", "groups", "highest"), [(0.01, 6, 1), (1.2, 1, 0.1), (30, 1, 1)])
def test_peaks_that_met_by_chance_do_not_vouch_for_each_other(rarity, groups, highest):
    given = arrays([0] * 6, [0] * 6, range(6), rarity)
    given[3][4] = 1e5
    group, probability = link_slice(*given, rules_of(6, eager=True, least_belief=0))
    assert len(set(group)) == groups
    assert probability.max() <= highest
    assert (probability.min() > 0.9) == (rarity == 30)


@pytest.mark.parametrize(
    ("batches", "groups"), [((), 1), ((0,) * 8 + (1,) * 4, 1), ((0, 1) * 6, 2)]
)
def test_a_compound_that_one_batch_has_far_off_is_merged(batches, groups):
    given = arrays([0] * 12, [0] * 8 + [60] * 4, range(12), rarity=300.0)
    assert len(set(link_slice(*given, rules_of(12, batches=batches))[0])) == 2
    assert len(set(link_slice(*given, rules_of(12, batches=batches, batch_gate=99))[0])) == groups


def test_links_are_drawn_as_often_as_they_are_probable():
    given = arrays([0] * 3, [0, 1, -2], [0, 1, 1], rarity=8.0)
    peaks, _, odds = pair_odds(*given, 0.25, (0, 0))
    draws = [
        link_slice(*given, rules_of(2, given_runs=1, fixed_runs=1, sweeps=1, seed=seed))[0]
        for seed in range(1, 2001)
    ]
    shares = np.mean([group[peaks] == group[0] for group in draws], axis=0)
    assert shares == pytest.approx(exact_marginals(odds)[:, 0], abs=0.03)


@pytest.mark.parametrize("seed", range(10))
def test_no_group_exceeds_a_cap(seed):
    random = np.random.default_rng(seed)
    given = arrays(*random.normal(0, 2, (2, 200)), np.arange(200) % 20, rarity=60.0)
    group = link_slice(*given, rules_of(20, caps=(2.0, 0.0, 3.0), sweeps=3))[0]
    spans = np.array([np.ptp(given[0][:, group == k], axis=1) for k in set(group)])
    assert (spans <= [2, 3]).all()
    assert len(spans) < 60


@pytest.mark.parametrize(("gap", "groups"), [(4, 1), (9, 2)])
def test_masses_that_are_resolved_stay_apart_though_they_share_no_run(gap, groups):
    given = arrays([0, gap] * 6, [0] * 12, range(12), rarity=3000.0)
    assert len(set(link_slice(*given, rules_of(12))[0])) == 1
    assert len(set(link_slice(*given, rules_of(12, resolution=6))[0])) == groups


def test_complementary_halves_of_a_compound_are_merged():
    # Each peak is nearer to its own half, but no run has both.
    given = arrays([0] * 40, [0, 5, 1, 6, -1, 4, 0, 5] * 5, range(40), rarity=15.0)
    rules = rules_of(40, degrees=(15, 15))
    assert len(set(link_slice(*given, replace(rules, sweeps=0))[0])) == 2
    assert len(set(link_slice(*given, rules)[0])) == 1


def test_isomers_in_the_same_runs_are_not_merged():
    group, _ = link_slice(*arrays([0] * 40, [0] * 20 + [5] * 20, [*range(20)] * 2), rules_of(20))
    assert list(group) == [0] * 20 + [1] * 20


@pytest.mark.parametrize("seed", range(5))
def test_passing_over_sparse_groups_changes_no_link(seed):
    random, runs = np.random.default_rng(seed), 300
    # Two compounds, an isomer in three runs that has high odds with the first too, and noise.
    rt = np.r_[[0] * runs + [40] * runs + random.normal(0, 0.5, 2 * runs), [6] * 3]
    given = arrays(
        np.r_[random.normal(0, 0.5, 2 * runs), [0] * 3, random.uniform(-30, 30, 200)],
        np.r_[rt, random.uniform(-50, 90, 200)],
        np.r_[np.tile(range(runs), 2), 100, 200, 250, random.integers(runs, size=200)],
        rarity=600.0,
    )
    given[3][2] = np.where(np.abs(given[0][0]) < 2.5, 1, 0.03)  # the rest are known for noise
    rules = rules_of(runs)
    rare = (np.arange(1, runs) / (runs / 4)).clip(1 / 16, 1)  # small groups are mostly noise
    rules = replace(rules, presence=rules.presence * rare)
    group, probability = link_slice(*given, rules)
    plain_group, plain_probability = link_slice(*given, replace(rules, sparse=0))
    assert (group == plain_group).all()
    assert len(set(group[given[0][1] == 6])) == 1
    assert probability == pytest.approx(plain_probability, abs=0.01)
    assert (probability != plain_probability).any()


@pytest.mark.parametrize("seed", range(3))
def test_weighing_only_the_nearest_sparse_groups_still_finds_the_rare_compounds(seed):
    random, runs, rare = np.random.default_rng(seed), 2100, 20
    places = np.repeat([np.zeros(rare), 30 * np.arange(rare) + 30], 4, axis=1)
    common, noise = np.zeros((2, runs)), random.uniform([-30, -30], [30, 630], (1500, 2)).T
    real = np.c_[common, places] + random.normal(0, 0.3, (2, runs + 4 * rare))
    held = np.r_[:runs, random.choice(runs, 4 * rare, replace=False), random.choice(runs, 1500)]
    given = arrays(*np.c_[real, noise], held, rarity=600.0)
    compound = np.r_[[0] * runs, np.arange(4 * rare) // 4 + 1, [-1] * 1500]
    compound = compound[np.r_[real[0], noise[0]].argsort(kind="stable")]
    given[3][2] = np.where(compound >= 0, 1, 0.03)
    rules = rules_of(runs)
    (group, probability), (plain_group, plain_probability) = (
        link_slice(*given, each) for each in (rules, replace(rules, sparse=0))
    )
    for number in range(rare + 1):
        own = compound == number
        assert len(set(group[own])) == len(set(plain_group[own])) == 1
    assert len(set(group[compound >= 0])) == rare + 1
    assert np.abs(probability - plain_probability)[compound >= 0].mean() < 0.001
    assert (probability != plain_probability).any()


@pytest.mark.parametrize("seed", range(10))
def test_settled_links_leave_one_peak_a_run_and_nearly_the_same_groups(seed):
    random = np.random.default_rng(seed)
    places = random.uniform(0, 60, (2, 30, 1)) + random.normal(0, 1, (2, 30, 12))
    given = arrays(*places.reshape(2, -1), np.tile(range(12), 30), rarity=60.0)
    rules = rules_of(12, sweeps=3)
    quick, plain = (link_slice(*given, each)[0] for each in (rules, replace(rules, settled=1)))
    assert len(set(zip(quick, given[4][0], strict=True))) == len(quick)
    together, should = (group[:, None] == group for group in (quick, plain))
    assert (together & should).sum() / (together | should).sum() > 0.97


def test_fixed_runs_keep_groups_that_the_model_would_not_make():
    given = arrays([0, 0, 0, 0, 0], [0, 20, 20, 0, 300], [0, 0, 1, 1, 2])
    given[4][3] = [3, 1, 3, 1, 0]
    assert list(link_slice(*given, rules_of(3, given_runs=2, fixed_runs=2))[0]) == [0, 1, 0, 1, 2]


@pytest.mark.parametrize(
    ("index", "place", "value", "cause"),
    [
        (0, (0, 0), 9, "sorted"),
        (0, (1, 0), np.nan, "finite"),
        (1, (0, 0), 0, "positive"),
        (4, (0, 0), 2, "run number"),
        (4, (3, 0), 7, "out of range"),
    ],
)
def test_arrays_that_would_break_the_kernel_are_refused(index, place, value, cause):
    given = arrays([0, 1], [0, 0], [0, 1])
    given[index][place] = value
    with pytest.raises(ValueError, match=cause):
        link_slice(*given, rules_of(2, given_runs=1, fixed_runs=1))

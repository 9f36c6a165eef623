from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from peakalign._ext.link import link_slice
from peakalign.methods.align.linking import Rules
from tests.oracles.linking import exact_marginals, pair_odds


def arrays(mz, rt, runs, rarity=30.0):
    """Peaks with unit errors, sorted by m/z."""
    order = np.argsort(mz, kind="stable")
    values = np.ascontiguousarray(np.array([mz, rt], float)[:, order])
    labels = np.zeros((4, len(mz)), np.int32)
    labels[0] = np.array(runs)[order]
    ones = np.ones_like(values)
    return [values, ones, ones * rarity, ones * 25, labels]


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
        random.uniform(3, 9, (2, count)),
        labels,
    )


@pytest.mark.parametrize(("first", "second"), [(1, 5), (5, 1), (4, 4)])
def test_probabilities_agree_with_listing_every_matching(first, second):
    rules = Rules(2, 2, given_runs=1, fixed_runs=1)
    errors = []
    for seed in range(60):
        given = random_pair_of_runs(np.random.default_rng(seed), first, second)
        peaks, others, odds = pair_odds(*given, rules)
        exact = exact_marginals(np.where(odds < 0.02, 0, odds))
        group, probability = link_slice(*given, rules)
        linked = group[peaks][:, None] == group[others]
        assert linked[exact > 0.7].all()
        assert not linked[odds == 0].any()
        errors += list(np.abs(probability[peaks][:, None] - exact)[linked])
    assert len(errors) > 20
    # Belief propagation is exact unless the candidates form a cycle.
    assert np.mean(errors) < (1e-9 if 1 in (first, second) else 0.03)


@pytest.mark.parametrize(("others", "factor"), [(2, 1), (4, 1), (16, 1 / 4), (200, 1 / 16)])
def test_a_peak_seen_in_few_of_many_runs_is_less_likely_to_have_a_partner(others, factor):
    given = arrays([0, 0], [0, 0], [0, others], rarity=400.0)
    given[4][3] = [0, 1]
    rules = Rules(others + 1, others + 1, given_runs=others, fixed_runs=others)
    ratio = np.prod(400 * stats.t.pdf(0, rules.degrees[:2], scale=np.sqrt(2)))
    odds = factor * ratio * (1 - rules.discount) / (others - 1 + rules.absence)
    assert link_slice(*given, rules)[1][1] == pytest.approx(odds / (1 + odds))


def test_complementary_halves_of_a_compound_are_merged():
    # Each peak is nearer to its own half, but no run has both.
    given = arrays([0] * 40, [0, 5, 1, 6, -1, 4, 0, 5] * 5, range(40), rarity=15.0)
    rules = Rules(40, 40, degrees=(15, 15))
    assert len(set(link_slice(*given, replace(rules, sweeps=0))[0])) == 2
    assert len(set(link_slice(*given, rules)[0])) == 1


def test_isomers_in_the_same_runs_are_not_merged():
    group, _ = link_slice(*arrays([0] * 40, [0] * 20 + [5] * 20, [*range(20)] * 2), Rules(20, 20))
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
    group, probability = link_slice(*given, Rules(runs, runs))
    plain_group, plain_probability = link_slice(*given, Rules(runs, runs, sparse=0))
    assert (group == plain_group).all()
    assert len(set(group[given[0][1] == 6])) == 1
    assert probability == pytest.approx(plain_probability, abs=0.01)
    assert (probability != plain_probability).any()


@pytest.mark.parametrize("seed", range(10))
def test_settled_links_leave_one_peak_a_run_and_nearly_the_same_groups(seed):
    random = np.random.default_rng(seed)
    places = random.uniform(0, 60, (2, 30, 1)) + random.normal(0, 1, (2, 30, 12))
    given = arrays(*places.reshape(2, -1), np.tile(range(12), 30), rarity=60.0)
    rules = Rules(12, 12, sweeps=3)
    quick, plain = (link_slice(*given, each)[0] for each in (rules, replace(rules, settled=1)))
    assert len(set(zip(quick, given[4][0], strict=True))) == len(quick)
    together, should = (group[:, None] == group for group in (quick, plain))
    assert (together & should).sum() / (together | should).sum() > 0.97


def test_fixed_runs_keep_groups_that_the_model_would_not_make():
    given = arrays([0, 0, 0, 0, 0], [0, 20, 20, 0, 300], [0, 0, 1, 1, 2])
    given[4][3] = [3, 1, 3, 1, 0]
    assert list(link_slice(*given, Rules(3, 3, 2, 2))[0]) == [0, 1, 0, 1, 2]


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
        link_slice(*given, Rules(2, 2, given_runs=1, fixed_runs=1))

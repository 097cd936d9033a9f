from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from metergame.environment.tariffs.shapley import exact_shares, sampled_shares

LOADS = st.lists(st.sampled_from([0, 0.5, 1, 1, 2.5, 7]), min_size=1, max_size=6)
CAPACITIES = st.sampled_from([0, 1, 2.5, 4.2, 100])


def mean_additions(loads, capacity, orders):
    shares = np.zeros(len(loads))
    for order in map(list, orders):
        excess = np.maximum(np.cumsum([0, *loads[order]]) - capacity, 0)
        shares[order] += np.diff(excess)
    return shares / len(orders)


def sampled(loads, capacity, samples, seed=1):
    rng = np.random.default_rng(seed)
    shares, errors = sampled_shares(loads[:, None], np.array([capacity]), np.ones(1), samples, rng)
    return shares[:, 0], errors


@given(LOADS, CAPACITIES)
def test_exact_shares_are_the_mean_over_every_order(loads, capacity):
    loads = np.array(loads, float)
    expected = mean_additions(loads, capacity, list(permutations(range(len(loads)))))
    assert exact_shares(loads[:, None], np.array([capacity]))[:, 0] == pytest.approx(expected)


@given(LOADS, CAPACITIES)
def test_a_sample_is_the_mean_over_every_rotation_of_its_order(loads, capacity):
    loads, rng = np.array(loads, float), np.random.default_rng(1)
    orders = [rng.permutation(len(loads)) for _ in range(2)]
    rotations = [np.roll(order, by) for order in orders for by in range(len(loads))]
    shares, _ = sampled(loads, float(capacity), 2)
    assert shares == pytest.approx(mean_additions(loads, capacity, rotations))


def test_the_stated_error_is_the_size_of_the_true_one():
    loads = np.random.default_rng(0).exponential(2, 14)
    exact = exact_shares(loads[:, None], np.array([15.0]))[:, 0]
    draws = (sampled(loads, 15.0, 100, seed) for seed in range(20))
    scores = np.array([(shares - exact) / errors for shares, errors in draws])
    assert 0.8 < scores.std() < 1.2


def test_a_thousand_homes_share_all_of_the_excess_within_the_stated_error():
    # Equal homes have equal shares, so two sizes of home show the error without the exact value.
    loads = np.repeat([0.0, 1.0, 4.0], [100, 600, 300])
    shares, errors = sampled(loads, 1000.0, 64)
    assert shares.sum() == pytest.approx(800)
    assert not shares[:100].any()
    for group in (slice(100, 700), slice(700, None)):
        assert shares[group].std() == pytest.approx(errors[group].mean(), rel=0.25)
        assert errors[group].max() < 0.005 * shares[group].mean()

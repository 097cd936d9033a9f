import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from metergame.environment.tariffs.fairness import gini, jain, size_groups, unfairness


@given(st.lists(st.floats(0.01, 100), min_size=1, max_size=20))
def test_the_indices_follow_their_definitions(values):
    values = np.array(values)
    differences = np.abs(values[:, None] - values).mean()
    assert gini(values) == pytest.approx(differences / (2 * values.mean()), abs=1e-12)
    assert jain(values) == pytest.approx(1 / (1 + (values.std() / values.mean()) ** 2))


def test_indices_without_a_meaning_are_null():
    assert jain(np.zeros(3)) is jain(np.empty(0)) is None
    assert gini(np.array([-2.0, 1.0])) is gini(np.empty(0)) is None
    assert unfairness(np.ones(2), np.zeros(2)) is None


def test_small_consumers_win_where_the_price_rises_with_size():
    energy_kwh = np.array([7.0, 1, 4, 10, 2, 9, 3, 8, 5, 6])
    groups = size_groups(energy_kwh, energy_kwh**2, energy_kwh)  # the flat price is 385 / 55 = 7
    assert groups["mean_kwh"].tolist() == [1.5, 3.5, 5.5, 7.5, 9.5]
    assert groups["winners"].tolist() == [2, 2, 2, 0, 0]
    assert groups["losers"].tolist() == [0, 0, 0, 1, 2]
    assert groups["unit_price"][0] == pytest.approx(5 / 3)

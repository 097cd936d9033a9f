"""Shapley shares of the load beyond a capacity: v(S) = max(0, Σ_S x − G), for loads x ≥ 0."""

from math import comb

import numpy as np

from ..compiled import kernel
from ..types import Floats, Ints


def exact_shares(load_kw: Floats, capacity_kw: Floats) -> Floats:
    """Shares by home and slot, from all 2ⁿ sets of homes."""
    homes = len(load_kw)
    inside = np.arange(2**homes)[:, None] >> np.arange(homes) & 1
    excess_kw = np.maximum(inside @ load_kw - capacity_kw, 0.0)
    # The chance that, in a random order, just these others come before a home.
    chances = np.array([1 / (homes * comb(homes - 1, others)) for others in range(homes)])
    weights = (2 * inside - 1) * chances[inside.sum(axis=1, keepdims=True) - inside]
    return np.asarray(np.clip(weights.T @ excess_kw, 0.0, load_kw))


def sampled_shares(
    load_kw: Floats, capacity_kw: Floats, worth: Floats, samples: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Shares by home and slot, and the standard error of each home's Σ worth·share.

    Each random order is played from every one of its starting points, so that each home
    takes every place once. The shares of every order add up to v.
    """
    by_slot_kw = np.ascontiguousarray(load_kw.T)
    shares_kw = np.zeros_like(by_slot_kw)
    mean, squares = np.zeros((2, len(load_kw)))
    for count in range(1, samples + 1):
        money = _add_order(by_slot_kw, capacity_kw, worth, rng.permutation(len(mean)), shares_kw)
        surprise = money - mean
        mean += surprise / count
        squares += surprise * (money - mean)
    return shares_kw.T / samples, np.sqrt(squares / (samples * (samples - 1)))


@kernel
def _add_order(
    load_kw: Floats, capacity_kw: Floats, worth: Floats, order: Ints, shares_kw: Floats
) -> Floats:
    """Add each home's mean addition to v over the rotations of an order, in linear time."""
    homes = len(order)
    money, passed_kw = np.zeros(homes), np.zeros(2 * homes + 1)
    for slot in range(len(capacity_kw)):
        for at in range(homes):
            passed_kw[at + 1] = passed_kw[at] + load_kw[slot, order[at]]
        for at in range(1, homes + 1):
            passed_kw[homes + at] = passed_kw[homes] + passed_kw[at]
        full = 0
        for at in range(homes, 2 * homes):
            home, first = order[at - homes], at - homes + 1
            own_kw, over_kw = load_kw[slot, home], passed_kw[at] - capacity_kw[slot]
            # From the starts before `full`, the capacity is used up when the home joins.
            full = max(full, first)
            while full <= at and passed_kw[full] <= over_kw:
                full += 1
            added_kw, start = own_kw * (full - first), full
            while start <= at and passed_kw[start] < over_kw + own_kw:
                added_kw += over_kw + own_kw - passed_kw[start]
                start += 1
            shares_kw[slot, home] += added_kw / homes
            money[home] += worth[slot] * added_kw / homes
    return money

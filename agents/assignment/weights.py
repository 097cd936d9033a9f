"""Fairness weights: the least weight at which each home's own choice meets a ceiling."""

from typing import NamedTuple

import numpy as np

from ...environment.compiled import kernel
from ...environment.types import Floats, Ints


class Ladder(NamedTuple):
    """How argmin_i w·price + multiplier changes as w rises from 0. All homes share it."""

    first: Ints  # [slot] the supplier at w = 0
    weight: Floats  # [rung] the weight at which a switch happens, rising
    slot: Ints  # [rung]
    giver: Ints  # [rung] the supplier left
    taker: Ints  # [rung] the cheaper supplier joined


@kernel
def _switches(price: Floats, surcharge: Floats) -> tuple[Ints, Floats, Ints]:
    """Each slot's lower envelope of the lines w·price + surcharge."""
    suppliers, slots = price.shape
    first = np.zeros(slots, np.int64)
    weight = np.empty(slots * suppliers)
    moves = np.empty((3, slots * suppliers), np.int64)
    count = 0
    for slot in range(slots):
        now = 0
        for other in range(1, suppliers):
            gap = surcharge[other, slot] - surcharge[now, slot]
            if gap < 0 or (gap == 0 and price[other, slot] < price[now, slot]):
                now = other
        first[slot], reached = now, 0.0
        while True:
            taker, least = -1, np.inf
            for other in range(suppliers):
                saving = price[now, slot] - price[other, slot]
                if saving > 0 and (surcharge[other, slot] - surcharge[now, slot]) / saving < least:
                    taker, least = other, (surcharge[other, slot] - surcharge[now, slot]) / saving
            if taker < 0:
                break
            reached = max(reached, least)
            weight[count] = reached
            moves[0, count], moves[1, count], moves[2, count] = slot, now, taker
            now, count = taker, count + 1
    return first, weight[:count], moves


def make_ladder(price: Floats, surcharge: Floats) -> Ladder:
    first, weight, moves = _switches(price, surcharge)
    order = weight.argsort(kind="stable")
    return Ladder(first, weight[order], *moves.take(order, axis=1))


@kernel
def climb(
    ladder: Ladder, price: Floats, energy_kwh: Floats, ceilings: Floats, weights: Floats
) -> tuple[Floats, float]:
    """Raise each home's weight from 0 until its bill is down to its ceiling.

    Fills `weights`. Returns the energy asked of each supplier in each slot, and Σ weight × bill.
    At its last rung a home is indifferent, and asks for the mix that meets the ceiling exactly.
    """
    slots, rungs = price.shape[1], len(ladder.weight)
    dearest, saving, moved = np.empty(slots), np.empty(rungs), np.zeros(rungs)
    for slot in range(slots):
        dearest[slot] = price[ladder.first[slot], slot]
    for rung in range(rungs):
        slot = ladder.slot[rung]
        saving[rung] = price[ladder.giver[rung], slot] - price[ladder.taker[rung], slot]
    demand, weighted = np.zeros(slots), 0.0
    for home in range(len(energy_kwh)):
        bill, weight = 0.0, 0.0
        for slot in range(slots):
            bill += energy_kwh[home, slot] * dearest[slot]
            demand[slot] += energy_kwh[home, slot]
        for rung in range(rungs):
            if bill <= ceilings[home]:
                break
            energy, weight = energy_kwh[home, ladder.slot[rung]], ladder.weight[rung]
            if bill - energy * saving[rung] < ceilings[home]:
                moved[rung] += (bill - ceilings[home]) / saving[rung]
                bill = ceilings[home]
                break
            moved[rung] += energy
            bill -= energy * saving[rung]
        weights[home] = weight
        weighted += weight * bill
    asked = np.zeros(price.shape)
    for slot in range(slots):
        asked[ladder.first[slot], slot] = demand[slot]
    for rung in range(rungs):
        asked[ladder.giver[rung], ladder.slot[rung]] -= moved[rung]
        asked[ladder.taker[rung], ladder.slot[rung]] += moved[rung]
    return asked, weighted

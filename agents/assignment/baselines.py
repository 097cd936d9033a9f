"""The greedy and random assignments, which check each limit before they assign."""

import numpy as np

from ...environment.compiled import inline_kernel, kernel
from ...environment.types import Floats, Ints
from .market import ROUNDING, Market


def assign_greedily(
    market: Market, energy_kwh: Floats, by_home: bool, rng: np.random.Generator
) -> Ints | None:
    """Each load takes the cheapest supplier with room; None if some load finds none.

    Loads come slot by slot, the homes in a new random order in each (Malik's algorithm 1), or
    home by home, each with its whole day (algorithm 2).
    """
    homes, slots = energy_kwh.shape
    if by_home:
        queue = (rng.permutation(homes)[:, None] * slots + np.arange(slots)).ravel()
    else:
        queue = np.concatenate([rng.permutation(homes) * slots + slot for slot in range(slots)])
    return assign_in_order(market, energy_kwh, queue)


def assign_in_order(market: Market, energy_kwh: Floats, queue: Ints) -> Ints | None:
    """Each load (home × slots + slot) of `queue` takes the cheapest supplier with room."""
    ranks = np.ascontiguousarray(market.price.argsort(axis=0, kind="stable").T)
    choice = np.zeros(energy_kwh.shape, np.int16)
    room = market.limit_kwh * (1 + ROUNDING / 2)
    return choice if _first_fit(room, energy_kwh, queue, ranks, choice) else None


def assign_randomly(market: Market, energy_kwh: Floats, rng: np.random.Generator) -> Ints | None:
    """Homes in random order join a random supplier for the whole day, until it is full.

    A home that no supplier can take whole is placed slot by slot. None if a load finds no room.
    """
    homes, slots = energy_kwh.shape
    ranks = np.tile(rng.permutation(len(market.price)), (slots, 1))
    choice = np.zeros(energy_kwh.shape, np.int16)
    room = market.limit_kwh * (1 + ROUNDING / 2)
    left = _whole_days(room, energy_kwh, rng.permutation(homes), ranks[0], choice)
    queue = (left[:, None] * slots + np.arange(slots)).ravel()
    return choice if _first_fit(room, energy_kwh, queue, ranks, choice) else None


@inline_kernel
def _sell(room_kwh: Floats, supplier: int, slot: int, energy: float) -> None:
    room_kwh[supplier, slot] -= energy
    room_kwh[supplier, -1] -= energy


@kernel
def _first_fit(
    room_kwh: Floats, energy_kwh: Floats, queue: Ints, ranks: Ints, choice: Ints
) -> bool:
    """Give each load (home × slots + slot) to the first of its slot's `ranks` with room."""
    for load in queue:
        home, slot = divmod(load, energy_kwh.shape[1])
        energy = energy_kwh[home, slot]
        for supplier in ranks[slot]:
            if energy == 0 or energy <= min(room_kwh[supplier, slot], room_kwh[supplier, -1]):
                choice[home, slot] = supplier
                _sell(room_kwh, supplier, slot, energy)
                break
        else:
            return False
    return True


@kernel
def _whole_days(
    room_kwh: Floats, energy_kwh: Floats, homes: Ints, suppliers: Ints, choice: Ints
) -> Ints:
    """Give each home to the first supplier with room for all its day. Returns the homes left."""
    left, count = np.empty(len(homes), np.int64), 0
    for home in homes:
        for supplier in suppliers:
            fits = energy_kwh[home].sum() <= room_kwh[supplier, -1]
            for slot in range(energy_kwh.shape[1]):
                fits = fits and energy_kwh[home, slot] <= room_kwh[supplier, slot]
            if fits:
                for slot in range(energy_kwh.shape[1]):
                    choice[home, slot] = supplier
                    _sell(room_kwh, supplier, slot, energy_kwh[home, slot])
                break
        else:
            left[count] = home
            count += 1
    return left[:count]

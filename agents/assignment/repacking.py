"""Fill limits to the brim: share a slot's loads anew between two suppliers, by subset sums."""

import numpy as np

from ...environment.compiled import kernel, lean_kernel
from ...environment.types import Floats, Ints
from .exchange import Book, added_fine, move_load
from .market import Market

_HALF = 8  # loads drawn from each of the two suppliers: 65,536 ways to share them
_PASSES = 8
_WINDOW = 256  # the homes looked at in one draw, which keeps the work linear in the homes


@lean_kernel
def _loss(market: Market, book: Book, giver: int, taker: int, slot: int, energy: float) -> float:
    """The cost and fines of passing `energy` from giver to taker; it may be negative."""
    return float(
        energy * (market.price[taker, slot] - market.price[giver, slot])
        + added_fine(book, giver, taker, slot, energy)
        + added_fine(book, giver, taker, market.price.shape[1], energy)
    )


@kernel
def _subset_sums(
    market: Market, book: Book, ceiling: Floats, pair: tuple[int, int], slot: int, first: int
) -> tuple[Ints, Floats, Ints]:
    """Draw homes that could leave the pair's first supplier for its second.

    Returns them, the rising sums of their subsets' loads, and each subset as a bit mask.
    """
    rise = market.price[pair[1], slot] - market.price[pair[0], slot]
    homes = np.empty(_HALF, np.int64)
    sums, masks = np.zeros((2, 1 << _HALF)), np.zeros((2, 1 << _HALF), np.int64)
    count = 0
    for step in range(min(len(book.bills), _WINDOW)):
        home = (first + step) % len(book.bills)
        energy = book.energy_kwh[home, slot]
        if book.choice[home, slot] != pair[0] or energy == 0:
            continue
        if rise > 0 and book.bills[home] + energy * rise > ceiling[home]:
            continue
        old, new, size = count % 2, 1 - count % 2, 1 << count
        without = within = 0
        for place in range(2 * size):  # merge the sums without and with this load
            if without < size and sums[old, without] <= sums[old, within] + energy:
                sums[new, place], masks[new, place] = sums[old, without], masks[old, without]
                without += 1
            else:
                sums[new, place] = sums[old, within] + energy
                masks[new, place] = masks[old, within] | size
                within += 1
        homes[count] = home
        count += 1
        if count == _HALF:
            break
    return homes[:count], sums[count % 2, : 1 << count], masks[count % 2, : 1 << count]


@kernel
def _share_anew(
    market: Market, book: Book, ceiling: Floats, pair: tuple[int, int], slot: int, first: int
) -> bool:
    """Make the best exchange between some loads of two suppliers. True if there was one."""
    one, two = pair
    leaving, out, out_masks = _subset_sums(market, book, ceiling, (one, two), slot, first)
    joining, back, back_masks = _subset_sums(market, book, ceiling, (two, one), slot, first)
    least, best_out, best_back = -1e-9 * (out[-1] + back[-1]) * abs(market.price[one, slot]), 0, 0
    place = 0
    for index in range(len(out)):
        # The loss is convex in the net transfer, so the best partner only ever moves up.
        loss = _loss(market, book, one, two, slot, out[index] - back[place])
        while place + 1 < len(back):
            further = _loss(market, book, one, two, slot, out[index] - back[place + 1])
            if further > loss and back[place + 1] - back[place] > 1e-9 * back[-1]:
                break
            loss, place = further, place + 1
        if loss < least:
            least, best_out, best_back = loss, out_masks[index], back_masks[place]
    for bit in range(_HALF):
        if best_out >> bit & 1:
            move_load(market, book, leaving[bit], slot, two)
        if best_back >> bit & 1:
            move_load(market, book, joining[bit], slot, one)
    return best_out + best_back > 0


@kernel
def repack(market: Market, book: Book, ceiling: Floats, first: int) -> None:
    """Lower cost plus fines over every slot and pair of suppliers; no bill passes its ceiling."""
    suppliers, slots = market.price.shape
    for _ in range(_PASSES + len(book.bills) // 200):
        changed = False
        for slot in range(slots):
            for one in range(suppliers):
                for two in range(one):
                    first += 7919
                    changed |= _share_anew(market, book, ceiling, (one, two), slot, first)
        if not changed:
            return


@lean_kernel
def press_under(market: Market, book: Book, ceiling: Floats) -> None:
    """Bring each bill down to its ceiling, whatever the limits, by moving the least energy."""
    suppliers, slots = market.price.shape
    for home in range(len(book.bills)):
        while book.bills[home] > ceiling[home]:
            most, best_slot, best_taker = 0.0, 0, 0
            for slot in range(slots):
                energy = book.energy_kwh[home, slot]
                for taker in range(suppliers):
                    if energy == 0 or energy > market.limit_kwh[taker, slot]:
                        continue
                    saving = market.price[book.choice[home, slot], slot] - market.price[taker, slot]
                    saving = min(saving, (book.bills[home] - ceiling[home]) / energy)
                    if saving > most:
                        most, best_slot, best_taker = saving, slot, taker
            if most == 0:
                break
            move_load(market, book, home, best_slot, best_taker)

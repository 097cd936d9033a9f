"""Announcing a schedule, and a whole round of stock meters in one call."""

from typing import NamedTuple

from ...environment.compiled import inline_kernel, lean_kernel, own_callees, prefetch
from ...environment.homes.kit import Fleet, Kit, copy, draw, kit_of, span_of
from ...environment.signal import Signal, added_cost
from ...environment.terms import Terms, counted_kw, write_signal
from ...environment.types import Bools, Floats, Ints, Record
from .search import search
from .workspace import Workspace


class Board(NamedTuple):
    """What has been announced: each home's schedule, load and discomfort, and their totals."""

    schedules: Floats
    load_kw: Floats
    discomfort: Floats
    total_kw: Floats
    total_discomfort: Floats
    """One value, in an array so that kernels can change it."""
    imports_only: bool


@inline_kernel
def gain_of(
    kit: Kit, signal: Signal, load_kw: Floats, discomfort: float, proposal: Floats, new_kw: Floats
) -> tuple[float, float]:
    """Write a proposal's load, and return its gain over the present one, and its discomfort."""
    new_discomfort = draw(kit, proposal, new_kw)
    gain = discomfort - new_discomfort
    for slot in range(len(load_kw)):
        gain -= added_cost(signal, slot, load_kw[slot], new_kw[slot] - load_kw[slot])
    return gain, new_discomfort


@inline_kernel
def post(
    board: Board, index: int, schedule: Floats, proposal: Floats, new_kw: Floats, discomfort: float
) -> None:
    """Put a home's new schedule on the board."""
    copy(proposal, schedule)
    load_kw = board.load_kw[index]
    for slot in range(len(load_kw)):
        was_kw = counted_kw(board.imports_only, load_kw[slot])
        board.total_kw[slot] += counted_kw(board.imports_only, new_kw[slot]) - was_kw
        load_kw[slot] = new_kw[slot]
    board.total_discomfort[0] += discomfort - board.discomfort[index]
    board.discomfort[index] = discomfort


class Desk(NamedTuple):
    """What each meter of a compiled round uses in turn."""

    signal: Signal
    proposal: Floats
    limits: Record
    played: Bools
    """The homes that have had a turn today."""
    work: Workspace


@inline_kernel
def _fetch_ahead(fleet: Fleet, board: Board, order: Ints, turn: int) -> None:
    """Shuffled homes lie scattered in memory, so load the next ones while this one plays."""
    if turn + 4 < len(order):
        prefetch(fleet.homes, order[turn + 4])
        index, slots = order[turn + 2], len(board.total_kw)
        home = fleet.homes[index]
        prefetch(fleet.owned, home.owned_first)
        prefetch(fleet.owned, home.owned_first + home.owned_count)
        prefetch(board.discomfort, index)
        for at in range(0, slots + 7, 8):
            prefetch(board.load_kw, index * slots + at)
            prefetch(fleet.base_kw, index * slots + at)
        for at in range(0, home.choice_count + 7, 8):
            prefetch(board.schedules, home.choice_first + at)


@lean_kernel
def play_turns(
    fleet: Fleet,
    terms: Terms,
    board: Board,
    heard_kw: Floats,
    order: Ints,
    desk: Desk,
    trail: Floats,
) -> tuple[int, int]:
    """Give each home of `order` a turn. Return the announcements and the evaluations.

    Row k of `trail` gets the total load and discomfort after turn ⌈(k + 1)·turns / rows⌉.
    """
    own_callees()
    signal, work = desk.signal, desk.work
    changes = evaluations = marked = 0
    for turn in range(len(order)):
        _fetch_ahead(fleet, board, order, turn)
        index = order[turn]
        kit, load_kw = kit_of(fleet, index), board.load_kw[index]
        schedule = board.schedules[span_of(fleet, index)]
        proposal = desk.proposal[: len(schedule)]
        desk.limits.first, desk.played[index] = not desk.played[index], True
        write_signal(terms, index, heard_kw, load_kw, signal)
        if search(kit, signal, schedule, load_kw, proposal, desk.limits, work):
            was = board.discomfort[index]
            gain, discomfort = gain_of(kit, signal, load_kw, was, proposal, work.load_kw)
            if gain > desk.limits.tolerance:
                post(board, index, schedule, proposal, work.load_kw, discomfort)
                changes += 1
        evaluations += desk.limits.spent
        if (turn + 1) * len(trail) >= (marked + 1) * len(order):
            copy(board.total_kw, trail[marked])
            trail[marked, len(load_kw)] = board.total_discomfort[0]
            marked += 1
    return changes, evaluations

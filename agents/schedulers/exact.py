"""Branch and bound on one home's problem, by SCIP."""

from ...environment.homes.home import Home
from ...environment.signal import Signal
from ...environment.types import Floats
from ..proof.programme import Programme, Solution
from .base import Turn


def solve_home(home: Home, signal: Signal, turn: Turn) -> Solution:
    programme = Programme()
    programme.add_cost(signal, programme.add_home(home, turn.schedule))
    limits = turn.game.exact
    return programme.solve(limits.seconds, limits.nodes, absolute_gap=turn.tolerance / 10)


class Exact:
    """The home's optimum, to a tenth of the game's tolerance. It counts no evaluations."""

    def schedule(self, home: Home, signal: Signal, turn: Turn) -> Floats:
        if not home.flexible:
            return turn.schedule
        solution = solve_home(home, signal, turn)
        turn.time_limited = solution.time_limited
        return solution.schedules[0] if solution.schedules else turn.schedule

"""A search over misreports that knows nothing of the rules, and only sees what each one gains."""

from collections.abc import Iterator

import numpy as np

from ...environment.randomness import stream
from ...environment.types import Floats
from .rehearsal import Misreport, Rehearsal

_STAND_INS = 12
_STEPS = (1.0, 1 / 4, 1 / 16)
_LONGEST_HOURS = 4


class Search:
    """Probes each hour, joins the probes that paid, tries other homes, then moves at random.

    Every trial is scored under all penalty rules, so each rule's search helps the others'.
    """

    def __init__(
        self, game: Rehearsal, homes: tuple[int, ...], penalties: tuple[str, ...], limit_kw: float
    ) -> None:
        self.game, self.penalties, self.limit_kw = game, penalties, limit_kw
        day = game.honest.day
        self._hour = np.arange(day.slots) * day.slot_minutes // 60
        self._truth = Misreport(homes, np.zeros((len(homes), day.slots)))
        self.best = dict.fromkeys(penalties, (0.0, self._truth))
        """The largest gain under each rule, and its misreport."""
        self.scores: dict[tuple[object, ...], dict[str, float]] = {}
        # Who takes part in a move: all, one for the rest, or two sides whose lies cancel.
        seats = np.arange(len(homes))
        self._sides = np.unique([seats >= 0, seats == 0, 1 - 2 * (seats % 2)], axis=0)

    def run(self, penalty: str, trials: int, *, other_homes: bool) -> None:
        probes = [(self._score(probe, penalty), probe) for probe in self._probes()]
        here, reached = self._truth, self._score(self._truth, penalty)
        paying = [pair for pair in probes if pair[0] > reached]

        def consider(candidate: Misreport) -> None:
            nonlocal here, reached
            if (score := self._score(candidate, penalty)) > reached:
                here, reached = candidate, score

        for _, probe in sorted(paying, key=lambda pair: -pair[0])[
            : len(probes) // len(self._sides)
        ]:
            consider(self._moved(here, 2 * probe.added_kw))
            consider(self._moved(here, probe.added_kw))
        if other_homes:
            for homes in self._stand_ins():
                consider(here._replace(homes=homes))
        rng = stream(self.game.scenario.seed, f"audit/{penalty}", len(here.homes))
        for _ in range(trials):
            consider(self._moved(here, self._random_move(rng)))

    def _score(self, misreport: Misreport, penalty: str) -> float:
        """The gain before flat fines, which would otherwise stop every first step."""
        key = misreport.homes, misreport.added_kw.tobytes()
        if key not in self.scores:
            found = self.game.attempt(misreport, self.penalties)
            self.scores[key] = {rule: each.gain + each.flat_fines for rule, each in found.items()}
            for rule, each in found.items():
                if each.gain > self.best[rule][0] + 1e-9:
                    self.best[rule] = each.gain, misreport
        return self.scores[key][penalty]

    def _moved(self, misreport: Misreport, move_kw: Floats) -> Misreport:
        added_kw = np.clip(misreport.added_kw + move_kw, -self.limit_kw, self.limit_kw)
        return self.game.possible(misreport._replace(added_kw=added_kw))

    def _probes(self) -> Iterator[Misreport]:
        for sides in self._sides:
            for hour in np.unique(self._hour):
                for step_kw in (self.limit_kw / 2, -self.limit_kw / 2):
                    yield self._moved(self._truth, step_kw * np.outer(sides, self._hour == hour))

    def _stand_ins(self) -> Iterator[tuple[int, ...]]:
        """Groups of like-sized homes, from the smallest consumers to the largest."""
        by_energy, size = np.argsort(self.game.honest.shares).tolist(), len(self._truth.homes)
        for first in np.unique(np.linspace(0, len(by_energy) - size, _STAND_INS).astype(int)):
            yield tuple(by_energy[first : first + size])

    def _random_move(self, rng: np.random.Generator) -> Floats:
        """More or less load in a few hours, or load declared in other hours."""

        def stretch() -> Floats:
            since = (self._hour - rng.choice(self._hour)) % (self._hour[-1] + 1)
            return np.asarray(since <= rng.integers(_LONGEST_HOURS), dtype=float)

        shape = stretch() - stretch() * rng.integers(2)
        step_kw = self.limit_kw * rng.choice(_STEPS) * rng.choice((-1, 1))
        return np.asarray(step_kw * np.outer(rng.choice(self._sides), shape))

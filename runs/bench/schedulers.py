"""Each scheduler against `exact`, playing the street at its defaults."""

from typing import Any

from ...agents.schedulers import SCHEDULERS
from ..running import run
from .measure import Row

_BRIEF = {"game.max_rounds": 1, "game.exact.seconds": 0.5}


def _play(scheduler: str, homes: int, quick: bool) -> dict[str, Any]:
    chosen = {"game.scheduler": scheduler, "population.homes": homes}
    run("street", chosen | _BRIEF | {"population.homes": 1})  # loads its kernels
    return run("street", chosen | (_BRIEF if quick else {})).summary


def measure(quick: bool) -> list[Row]:
    homes = 4 if quick else 30
    exact, rows = _play("exact", homes, quick), []
    for name in SCHEDULERS.built_in:
        if name in ("tabu", "exact"):
            continue
        summary = _play(name, homes, quick)
        detail = (
            f"{summary['game_seconds']:.2f} s against {exact['game_seconds']:.1f} s; "
            f"{summary['status']} after {summary['rounds']} rounds, with a cost "
            f"{summary['cost'] / exact['cost'] - 1:+.4%} from that of exact"
        )
        ratio = exact["game_seconds"] / summary["game_seconds"]
        rows.append(Row(f"{name} against exact, {homes} homes", ratio, at_least=1, detail=detail))
    return rows

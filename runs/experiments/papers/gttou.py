"""GTToU: coalition time-of-use prices, and a cap against rebound peaks."""

from collections.abc import Iterator

import pandas as pd

from ..grid import CASE
from ..grid_files import Grid
from .claims import (
    Claim,
    Figure,
    Study,
    Sweeps,
    not_above,
    noticeable,
    percent_less,
    percent_more,
    untestable,
)

SCHEDULER = "game.scheduler"
_NO_CAP = {"caps.total_rule": "none"}


def _claims(sweeps: Sweeps) -> Iterator[Claim]:
    def ours(case: str, measure: str = "peak_kw") -> pd.Series:
        return sweeps["prices"].where({CASE: case}).by_seed(measure)

    def unit_price(case: str, *, shifting: bool = True) -> pd.Series:
        bills = sweeps["prices"].where({CASE: case}).table("bills")
        group = bills[(bills["behaviour"] != "opted-out") == shifting]
        sums = group.groupby("seed")[["total", "metered_kwh"]].sum()
        return sums["total"] / sums["metered_kwh"]

    shifting = unit_price("coalition")
    yield noticeable(
        "Homes that shift pay a lower unit price than those that do not",
        "lower",
        percent_less(shifting, unit_price("coalition", shifting=False)),
    )
    yield noticeable(
        "They pay a lower unit price than under plain time-of-use",
        "lower",
        percent_less(shifting, unit_price("time-of-use")),
    )
    before = ours("coalition", "unscheduled_peak_kw")
    yield noticeable(
        "Plain time-of-use makes a peak above the unscheduled one",
        "a rebound",
        percent_more(ours("time-of-use"), before),
    )
    yield noticeable(
        "The cap lowers the peak", "lower", percent_less(ours("coalition"), ours("no cap"))
    )
    yield not_above(
        "The cap prevents a rebound peak (the peak's rise)",
        "none",
        percent_more(ours("coalition"), before),
    )
    costs = [
        sweeps["prices"].where({CASE: "coalition", SCHEDULER: name}).by_seed("cost")
        for name in ("salp", "rainfall")
    ]
    yield untestable(
        "Salp swarm against rainfall (how much less it costs)",
        "unknown",
        "the paper's results are lost",
        percent_less(*costs),
    )._replace(unit="%")


def _figures(sweeps: Sweeps) -> Iterator[Figure]:
    yield Figure(
        "plot_variant_loads", sweeps["prices"].where({SCHEDULER: "salp"}), caption="Salp swarm."
    )
    for measure in ("peak_kw", "cost"):
        yield Figure("plot_lines", sweeps["prices"], {"measure": measure, "x": CASE})


STUDY = Study(
    "GTToU: coalition time-of-use",
    {
        "prices": Grid(
            "coalition-tou",
            {SCHEDULER: ["salp", "rainfall"]},
            cases={
                "time-of-use": {"billing.rule": "tariff", **_NO_CAP},
                "no cap": {**_NO_CAP},
                "coalition": {},
            },
            keep=["bills", "totals"],
        )
    },
    _claims,
    _figures,
)

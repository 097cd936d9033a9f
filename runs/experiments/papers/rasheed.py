"""Rasheed: three homes, one with panels, under a common price and under individual ones."""

import math
from collections.abc import Iterator

import pandas as pd

from ...running import run
from ..grid import CASE
from ..grid_files import Grid
from .claims import (
    LOST_INPUTS,
    SIZE_TOLERANCE,
    Claim,
    Figure,
    Study,
    Sweeps,
    about,
    not_above,
    noticeable,
    percent_less,
    percent_more,
    untestable,
    zero,
)

_GENETIC = {"game.scheduler": "ga"}


def _claims(sweeps: Sweeps) -> Iterator[Claim]:
    def bills(case: str, column: str) -> pd.DataFrame:
        table = sweeps["prices"].where({CASE: case}).table("bills")
        return table.pivot_table(index="seed", columns="home", values=column)

    # Table 2 bills the same loads at both prices. Its percentages are of the new bill, and those
    # here of the old one.
    new, old = bills("individual", "total"), bills("individual", "at_tariff")
    yield zero(
        "Individual prices leave the revenue unchanged",
        "0%",
        percent_more(new.sum(axis=1), old.sum(axis=1)),
    )
    saving = percent_less(new["U3"], old["U3"])
    yield noticeable("The home with panels pays less", "19.2%", saving)
    yield about("The size of that saving", 19.2, saving)
    rises = pd.concat([percent_more(new[home], old[home]) for home in ("U1", "U2")], axis=1)
    yield noticeable("The other two pay more (the lesser rise)", "5.4%", rises.min(axis=1))
    yield about("The size of their mean rise", 5.4, rises.mean(axis=1))
    yield untestable("The revenue", "6150.90", LOST_INPUTS, new.sum(axis=1))

    new, old = bills("no panels", "total"), bills("no panels", "at_tariff")
    yield Claim(
        "Without panels, the bills hardly move (the largest change)",
        "2.3%",
        (100 * (new / old - 1)).abs().max(axis=1),
        (-math.inf, 2.3 * (1 + SIZE_TOLERANCE)),
    )
    for case, words in (("distributed", "the common price"), ("individual", "individual prices")):
        part = sweeps["prices"].where({CASE: case})
        for measure, word in (("cost", "cost"), ("par", "PAR")):
            cut = percent_less(part.by_seed(measure), part.by_seed(f"unscheduled_{measure}"))
            yield noticeable(f"Scheduling under {words} cuts the {word}", "lower", cut)
    yield not_above(
        "Individual prices and the cap make no rebound peak (the peak's rise)",
        "none",
        percent_more(part.by_seed("peak_kw"), part.by_seed("unscheduled_peak_kw")),
    )


def _figures(sweeps: Sweeps) -> Iterator[Figure]:
    yield Figure("plot_variant_loads", sweeps["prices"])
    yield Figure("plot_prices", run("individual-prices", _GENETIC), caption="Seed 1.")
    yield Figure("plot_variant_bills", sweeps["prices"])


STUDY = Study(
    "Rasheed: individual prices",
    {
        "prices": Grid(
            "individual-prices",
            overrides=_GENETIC,
            cases={
                "distributed": {"billing.rule": "tariff", "caps.total_rule": "none"},
                "individual": {},
                "no panels": {"microgrid.dispatch": "none"},
            },
            keep=["bills", "totals"],
        )
    },
    _claims,
    _figures,
    seeds=20,
)

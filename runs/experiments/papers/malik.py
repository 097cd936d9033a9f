"""Malik: fifty homes choose among four suppliers in every slot."""

from collections.abc import Iterator

import pandas as pd

from ...running import run
from ..grid_files import Grid
from .claims import (
    Claim,
    Figure,
    Study,
    Sweeps,
    negligible,
    noticeable,
    percent_less,
    percent_more,
    untestable,
)

METHOD, OBJECTIVE = "assignment.method", "assignment.objective"
HOMES, SUPPLIERS = "population.homes", "assignment.active_suppliers"
_METHODS = {METHOD: ["dual", "greedy", "random"]}


def _claims(sweeps: Sweeps) -> Iterator[Claim]:
    def by_homes(method: str, homes: int = 50, measure: str = "cost") -> pd.Series:
        return sweeps["homes"].where({METHOD: method, HOMES: homes}).by_seed(measure)

    def by_suppliers(method: str, suppliers: int) -> pd.Series:
        return sweeps["suppliers"].where({METHOD: method, SUPPLIERS: suppliers}).by_seed("cost")

    def fair(measure: str, method: str = "dual", suppliers: int = 4) -> pd.Series:
        return sweeps["fair"].where({METHOD: method, SUPPLIERS: suppliers}).by_seed(measure)

    for better, worse in (("dual", "greedy"), ("greedy", "random")):
        saving = percent_less(by_homes(better), by_homes(worse))
        yield noticeable(f"The {better} method costs less than the {worse} one", "less", saving)
    few, many = (by_homes("random", homes) - by_homes("dual", homes) for homes in (10, 50))
    yield noticeable(
        "Dual's lead over random, in money, grows from 10 homes to 50",
        "grows",
        percent_more(many, few),
    )
    yield negligible(
        "The dual method reaches the least cost (the gap to its bound)",
        "optimal",
        100 * by_homes("dual", measure="gap"),
    )
    for method in ("dual", "greedy"):
        saving = percent_less(by_suppliers(method, 4), by_suppliers(method, 1))
        yield noticeable(f"Four suppliers cost less than one, under {method}", "less", saving)
    yield untestable(
        "The multipliers settle in few iterations",
        "few",
        "the paper gives no number",
        by_homes("dual", measure="iterations"),
    )

    least_cost = {key: by_homes("dual", measure=key) for key in ("largest_bill", "smallest_bill")}
    yield noticeable(
        "Min-max evens the bills (their range, against least total cost)",
        "narrower",
        percent_less(
            fair("largest_bill") - fair("smallest_bill"),
            least_cost["largest_bill"] - least_cost["smallest_bill"],
        ),
    )
    yield noticeable(
        "Min-max raises the sum of the bills",
        "higher",
        percent_more(fair("cost"), by_homes("dual")),
    )
    for worse in ("greedy", "random"):
        yield noticeable(
            f"Under min-max, dual's largest bill is below {worse}'s",
            "lower",
            percent_less(fair("largest_bill"), fair("largest_bill", worse)),
        )
    yield noticeable(
        "Under min-max, the largest bill is lower with four suppliers than with one",
        "lower",
        percent_less(fair("largest_bill"), fair("largest_bill", suppliers=1)),
    )


def _figures(sweeps: Sweeps) -> Iterator[Figure]:
    yield Figure("plot_lines", sweeps["homes"], {"x": HOMES}, "Least total cost.")
    yield Figure("plot_lines", sweeps["suppliers"], {"x": SUPPLIERS}, "Least total cost.")
    yield Figure("plot_multipliers", run("suppliers"), caption="Least total cost, seed 1.")
    yield Figure("plot_variant_bills", sweeps["fair"].where({SUPPLIERS: 4}), caption="Min-max.")
    yield Figure(
        "plot_lines", sweeps["fair"], {"x": SUPPLIERS, "measure": "largest_bill"}, "Min-max."
    )
    yield Figure("plot_variant_bills", sweeps["objectives"], caption="The dual method.")


STUDY = Study(
    "Malik: several suppliers",
    {
        "homes": Grid("suppliers", {**_METHODS, HOMES: [10, 30, 50]}, keep=["bills"]),
        "suppliers": Grid("suppliers", {**_METHODS, SUPPLIERS: [1, 2, 3, 4]}, keep=["bills"]),
        "fair": Grid(
            "suppliers",
            {**_METHODS, SUPPLIERS: [1, 2, 3, 4]},
            overrides={OBJECTIVE: "min-max"},
            keep=["bills"],
        ),
        "objectives": Grid("suppliers", {OBJECTIVE: ["total", "min-max"]}, keep=["bills"]),
    },
    _claims,
    _figures,
    seeds=20,
)

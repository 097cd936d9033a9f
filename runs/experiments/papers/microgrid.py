"""The thesis's chapter 4: the same homes with panels, batteries and a gas turbine."""

from collections.abc import Iterator

from ..grid_files import Grid
from .claims import Claim, Figure, Study, Sweeps, about, noticeable, percent_less
from .thesis import (
    HOMES,
    PENALTIES,
    SIZES,
    UNHURRIED,
    scheduler_claims,
    scheduler_figures,
    violation_claims,
)

DISPATCH = "microgrid.dispatch"
_RULES = {DISPATCH: "rules"}
# The thesis does not list its nine violations. These are those of the preset `street`.
_VIOLATIONS = [
    {"share": 0.1, "start": "18:00", "hours": 2, "kw": 2.0},
    {"share": 0.1, "start": "19:00", "hours": 1, "kw": 3.0},
    {"share": 0.1, "start": "08:00", "hours": 2, "kw": 1.5},
]


def _claims(sweeps: Sweeps) -> Iterator[Claim]:
    published = {
        "unscheduled": (130.24, 2.1136),
        "tabu": (102.35, 1.3657),
        "exact": (102.30, 1.3657),
        "mcts": (106.11, 1.6275),
    }
    yield from scheduler_claims(sweeps["schedulers"], published)
    alone, rules = (
        sweeps["sources"].where({DISPATCH: how, HOMES: 30}) for how in ("none", "rules")
    )
    saving = percent_less(rules.by_seed("cost"), alone.by_seed("cost"))
    yield noticeable("The microgrid costs less than one source", "less", saving)
    yield about("The size of that saving, as the conclusion gives it", 60, saving)
    yield about("The size of that saving, as the reported costs give it", 47.5, saving)
    yield noticeable(
        "It still costs less when the turbine's always-on energy is counted",
        "not counted",
        percent_less(rules.by_seed("turbine_cost"), alone.by_seed("turbine_cost")),
    )
    yield from violation_claims(sweeps["violations"])


def _figures(sweeps: Sweeps) -> Iterator[Figure]:
    yield from scheduler_figures(sweeps["schedulers"])
    caption = "Dispatch none is one source, and rules the thesis's microgrid."
    yield Figure("plot_lines", sweeps["sources"], {"x": HOMES}, caption)
    yield Figure("plot_variant_bills", sweeps["violations"])


STUDY = Study(
    "The thesis: the microgrid",
    {
        "schedulers": Grid("microgrid", SIZES, overrides={**_RULES, **UNHURRIED}, keep=["totals"]),
        "sources": Grid("microgrid", {DISPATCH: ["none", "rules"], HOMES: SIZES[HOMES]}),
        "violations": Grid(
            "microgrid", PENALTIES, overrides={**_RULES, "violations": _VIOLATIONS}, keep=["bills"]
        ),
    },
    _claims,
    _figures,
)

import json
from pathlib import Path

import numpy as np
import pytest
from metergame.runs import plots, reproduce, run, running
from metergame.runs.experiments.papers import STUDIES
from metergame.runs.experiments.papers.claims import about, negligible, noticeable, untestable, zero
from metergame.runs.experiments.reproducing import study


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (noticeable("", "", [5, 6, 7]), "holds"),
        (noticeable("", "", [-5, -6, -7]), "does not hold"),
        (noticeable("", "", [0, 0, 0]), "does not hold"),
        (noticeable("", "", [-1, 6, 7]), "cannot be tested"),
        (noticeable("", "", [5, np.nan]), "cannot be tested"),
        (negligible("", "", [0.01, 0.02, 0]), "holds"),
        (negligible("", "", [1.01, 1.02, 1]), "does not hold"),
        (zero("", "", [1e-13, 0]), "holds"),
        (zero("", "", [0.01, 0.01]), "does not hold"),
        (about("", 40, [33, 34, 35]), "holds"),
        (about("", 40, [53, 54, 55]), "does not hold"),
        (about("", -20, [-21, -20, -19]), "holds"),
        (untestable("", "", "lost", [1, 2, 3]), "cannot be tested"),
    ],
)
def test_a_verdict_follows_from_the_interval(claim, verdict):
    assert claim.verdict()[0] == verdict


def test_an_unknown_study_is_refused(cli):
    status, _, errors = cli("reproduce", "malick")
    assert (status, "did you mean 'malik'" in errors) == (2, True)


def test_our_value_is_that_of_the_runs(cli, tmp_path):
    options = ["rasheed", "--seeds", 2, "--workers", 0, "--out", "a"]
    status, out, _ = cli("reproduce", *options, "--json")
    claims = {row["claim"]: row for row in json.loads(out)}
    savings = []
    for seed in (1, 2):
        bills = run("individual-prices", {"game.scheduler": "ga", "seed": seed}).bills
        savings.append(100 * (1 - bills["total"] / bills["at_tariff"]).iloc[2])
    assert status == 0
    assert claims["The home with panels pays less"]["mean"] == pytest.approx(np.mean(savings))
    assert claims["Individual prices leave the revenue unchanged"]["verdict"] == "holds"
    assert "<img" in (tmp_path / "a/report.html").read_text("utf-8")
    _, out, errors = cli("reproduce", *options, "--no-report")
    assert ("holds  " in out, "Found 6 finished runs" in errors) == (True, True)


def test_a_study_with_a_failed_run_gets_no_verdicts(cli, monkeypatch):
    monkeypatch.setattr(running, "run", lambda _: 1 / 0)
    status, out, errors = cli("reproduce", "gttou", "--seeds", 1, "--workers", 0)
    assert (status, "hold" in out, "ZeroDivisionError" in errors) == (1, False, True)


def test_every_study_runs_and_the_manual_lists_its_claims(monkeypatch):
    def quickly(scenario):
        dual = scenario.get("assignment", {}).get("method") == "dual"
        method = {"assignment.method": "greedy"} if dual else {}
        return run(scenario, {"game.scheduler": "tabu", "game.max_rounds": 2, **method})

    studies = {name: study(name) for name in STUDIES}  # imported before the stand-in is in place
    monkeypatch.setattr(running, "run", quickly)
    result = reproduce(seeds=1, workers=0)
    assert result.failed.empty
    assert (result.claims["runs"] == 1).all()
    manual = (Path(__file__).parents[3] / "docs/papers.md").read_text("utf-8")
    rows = [f"| {row.claim} | {row.published} |" for row in result.claims.itertuples()]
    assert [row for row in rows if row not in manual] == []
    for name, sweeps in result.sweeps.items():
        assert {figure.plot for figure in studies[name].figures(sweeps)} <= set(dir(plots))

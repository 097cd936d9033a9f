import json

import pandas as pd
import pytest
from metergame.environment.errors import InputError
from metergame.runs import compare, run
from metergame.runs.plots import plot_game_curves, plot_turn_curves, plot_variant_loads

FEW = {"population.homes": 3}


def test_rules_are_measured_against_the_known_optimum(cli, cases, tmp_path):
    rules = ["--vary", "billing.rule=daily,hourly"]
    status, out, _ = cli(
        "compare", cases / "three-homes.toml", *rules, "--workers", 0, "--out", "a"
    )
    assert status == 0
    runs = pd.read_parquet("a/runs.parquet")
    assert runs["optimum"].tolist() == pytest.approx([56.84375] * 2, rel=1e-5)
    assert runs["above_optimum"].tolist() == pytest.approx([0, 56.96875 / 56.84375 - 1], abs=2e-5)
    assert runs["unfairness"].tolist() == pytest.approx([0.2515, 0.0038], abs=1e-4)
    for word in ("Cost", "Above the optimum", "PAR", "Waiting", "Unfairness", "Revenue", "Time"):
        assert word in out
        assert word in (tmp_path / "a/report.html").read_text("utf-8")


@pytest.fixture(scope="module")
def contest():
    vary = {"game.scheduler": ["tabu", "ga"]}
    return compare(
        "street", vary, seeds=2, overrides=FEW, evaluations=600, optimum="bound", workers=0
    )


def test_schedulers_get_the_same_start_and_budget(contest):
    runs = contest.runs
    assert (runs["evaluations"] <= 600 * runs["rounds"] * runs["homes"]).all()
    starts = contest.table("turns").query("turn == 0")
    assert starts.groupby("seed")["cost"].nunique().tolist() == [1, 1]
    alone = run("street", FEW | {"game.scheduler": "ga", "game.evaluations": 600, "seed": 2})
    assert runs["cost"].iloc[-1] == alone.summary["cost"]
    assert runs.groupby("seed")["optimum_bound"].nunique().tolist() == [1, 1]
    assert (runs["above_optimum"] >= 0).all()


def test_curves_fall_to_where_the_runs_end(contest):
    ends = 100 * contest.runs.groupby("game.scheduler", sort=False)["above_optimum"].mean()
    game, turn = (plot(contest).get_lines() for plot in (plot_game_curves, plot_turn_curves))
    assert [line.get_ydata()[-1] for line in game] == pytest.approx(ends.tolist())
    assert [line.get_label() for line in turn] == ["tabu", "ga"]
    for line in [*game, *turn]:
        assert pd.Series(line.get_ydata()).round(9).is_monotonic_decreasing
    energies = [patch.get_data().values.sum() for patch in plot_variant_loads(contest).patches]
    assert energies == pytest.approx([energies[0]] * 3)


def test_other_homes_get_an_optimum_of_their_own(cli):
    options = ["--optimum", "bound", "--workers", 0, "--no-report", "--json"]
    _, out, _ = cli("compare", "--vary", "population.homes=2,6", *options)
    bounds = [row["mean"] for row in json.loads(out) if row["measure"] == "optimum_bound"]
    assert bounds == [run("street", {"population.homes": n}).summary["lower_bound"] for n in (2, 6)]


def test_homes_that_adapt_are_measured_against_their_own_bound():
    vary = {"billing.penalty": ["shared", "two-sided"]}
    runs = compare("violations", vary, overrides={"time.days": 2}, workers=0).runs
    assert runs["optimum_bound"].tolist() == runs["lower_bound"].tolist()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "nothing to compare"),
        ({"vary": {"billing.rule": ["daily", "tariff"]}}, "with billing.rule=tariff"),
        ({"vary": {"name": ["a"]}, "optimum": "solved"}, "did you mean 'solve'"),
        ({"vary": {"name": ["a"]}, "evaluations": -1}, "evaluations = -1"),
    ],
)
def test_a_bad_comparison_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        compare("street", **options)

import pytest
from metergame.runs import run
from metergame.runs.experiments.one_turn import turn_curve
from metergame.runs.running import prepare

HEATERS = [{"name": name, "kind": "shiftable", "power_kw": 2, "hours": 1} for name in "abc"]
ALONE = {
    "homes": [{"name": "ash", "appliances": HEATERS}],
    "supply": {"quadratic": 0.1, "linear": [0.01 * hour for hour in range(24)]},
}


@pytest.mark.parametrize("scheduler", ["tabu", "ede", "mcts"])
def test_the_curve_falls_from_the_start_to_what_the_game_s_first_turn_finds(scheduler):
    overrides = {"game.scheduler": scheduler, "game.evaluations": 150, "game.max_rounds": 1}
    curve, played = turn_curve(prepare(ALONE, overrides)).to_pandas(), run(ALONE, overrides).summary
    assert curve["optimum"].tolist() == pytest.approx([3 * 0.4 + 0.02 + 0.04] * len(curve))
    assert curve["cost"].iloc[[0, -1]].tolist() == pytest.approx([3.6, played["cost"]])
    assert curve["evaluations"].iloc[[0, -1]].tolist() == [1, played["evaluations"]]


def test_schedules_over_a_cap_are_left_out_however_cheap():
    overrides = {"game.scheduler": "ga", "supply.quadratic": 0.0, "caps.home_kw": 2.0}
    curve = turn_curve(prepare(ALONE, overrides)).to_pandas()
    assert curve["cost"].min() >= curve["optimum"][0] - 1e-9 > 0

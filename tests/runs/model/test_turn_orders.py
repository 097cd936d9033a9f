import numpy as np
import pytest
from metergame.runs import MeterGame, run

# Two like homes, and two hours for each one's run: alone they part, together they collide.
APPLIANCE = {"name": "oven", "kind": "shiftable", "power_kw": 2, "hours": 1}
TWINS = {
    "supply": {"quadratic": 1.0},
    "homes": [
        {"name": name, "appliances": [APPLIANCE | {"windows": ["10:00-12:00"]}]} for name in "ab"
    ],
}


def turns_of_a_round(model):
    names = []
    while not names or len(model.rounds.waiting):
        model.turn()
        names.append(model.last_meter)
    return names


def test_fixed_turns_repeat_and_shuffled_ones_do_not():
    fixed, shuffled = (MeterGame("street", {"game.order": way}) for way in ("fixed", "shuffled"))
    names = list(fixed.scenario.names)
    assert turns_of_a_round(fixed) == turns_of_a_round(fixed) == names
    first, second = turns_of_a_round(shuffled), turns_of_a_round(shuffled)
    assert sorted(first) == sorted(second) == sorted(names)
    assert first != second


def test_a_share_of_the_meters_is_drawn_anew_for_each_round():
    model = MeterGame("street", {"game.order": "simultaneous", "game.share": 0.2})
    first, second = set(turns_of_a_round(model)), set(turns_of_a_round(model))
    assert len(first) == len(second) == 6
    assert first != second


def test_twins_who_move_together_cycle_and_in_turn_settle():
    together = run(TWINS, {"game.order": "simultaneous"})
    assert together.summary["status"] == "cycle"
    assert np.allclose(together.rounds["cost"], 4**2)
    for game in ({"order": "fixed"}, {"order": "simultaneous", "share": 0.5}):
        summary = run(TWINS, {"game": game}).summary
        assert (summary["status"], summary["cost"]) == ("equilibrium", 2 * 2**2)


def test_herding_grows_with_the_share_that_moves_at_once(street):
    few, some, everyone = (
        run("street", {"game.order": "simultaneous", "game.share": share}).summary
        for share in (0.05, 0.5, 1.0)
    )
    assert few["cost"] == pytest.approx(street.summary["cost"], rel=1e-3)
    assert few["cost"] < some["cost"] < everyone["cost"]
    assert everyone["status"] != "equilibrium"
    assert everyone["peak_kw"] > everyone["unscheduled_peak_kw"]

import json

import pytest
from metergame.runs import run


@pytest.mark.parametrize("name", ["three-homes", "street-5"])
def test_the_central_optimum_is_the_known_one(cases, name):
    best = json.loads((cases / "answers.json").read_text())[name]["best"]
    summary = run(cases / f"{name}.toml", {"proof.central": True}).summary
    assert summary["optimum"] == pytest.approx(best, rel=2e-5)
    assert summary["optimum_bound"] <= best * (1 + 1e-6)


def test_a_solver_out_of_time_is_flagged():
    summary = run("street", {"proof.central": True, "proof.seconds": 0.001}).summary
    assert summary["time_limited"]
    assert any("proof.seconds" in warning for warning in summary["warnings"])


def test_exact_regret_is_the_gain_of_the_best_reply(cases):
    """After one round in this order, b gains by moving 2.5 kWh once c has left its slots."""
    stopped = {"game.order": "fixed", "game.max_rounds": 1, "proof.exact_regret": True}
    early = run(cases / "three-homes.toml", stopped).summary
    finished = run(cases / "three-homes.toml", {"game.order": "fixed"}).summary
    assert early["max_regret"] == pytest.approx(early["cost"] - finished["cost"], abs=1e-4)


def test_exact_regret_tightens_the_bound(cases):
    loose, tight = (
        run(cases / "street-5.toml", {"proof.exact_regret": flag}).summary["max_regret"]
        for flag in (False, True)
    )
    assert 0 <= tight < loose

import pytest
from metergame.environment.errors import InputError
from metergame.runs import run, statement
from pytest import approx


def test_a_statement_explains_a_bill_slot_by_slot():
    result = run(
        {
            "supply": {"quadratic": 0.01, "linear": 0.1},
            "homes": [{"name": name, "base_kw": 1.0} for name in "ab"],
            "violations": [{"home": "a", "start": "18:00", "hours": 1, "kw": -1.0}],
            "billing": {"penalty": "two-sided"},
            "regulator": {"fine": 1.0, "fine_per_kwh": 0.5},
        }
    )
    found = statement(result, "a")
    row = found.slots.set_index("time").loc["18:00"]
    assert row[["ordinary", "price", "charge", "fine"]].tolist() == approx([0.12, 0.12, -0.12, 0.5])
    assert list(found.lines.values()) == approx([24 * 0.12, -0.12, 0.5, 1.0])
    assert statement(result, "b").lines == approx({"Ordinary charges": 24 * 0.12, "Rebate": -0.01})
    assert "kept its plan" in str(statement(result, "b"))


@pytest.mark.parametrize("rule", ["daily", "hourly", "tariff", "individual"])
def test_nothing_in_any_bill_is_left_unexplained(rule):
    changes = {"time.days": 2, "time.slot_minutes": 30, "population.homes": 20, "tariff.price": 0.2}
    fines = {"regulator.fine": 0.1, "regulator.fine_per_kwh": 0.1, "regulator.escalation": 2}
    result = run(
        "violations", changes | fines | {"billing": {"rule": rule, "penalty": "two-sided"}}
    )
    for home in result.bills["home"][:20:3]:
        found = statement(result, home, 1)
        assert "Other charges and credits" not in found.lines
        assert sum(found.lines.values()) == approx(found.total)


def test_an_unknown_home_or_day_is_refused(street):
    with pytest.raises(InputError, match="did you mean 'home-3'"):
        statement(street, "home3")
    with pytest.raises(InputError, match="choose from 0 to 0"):
        statement(street, "home-3", 1)

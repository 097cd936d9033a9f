import json

import pytest
from metergame.environment.errors import InputError
from metergame.runs import audit, run
from pytest import approx

WASHER = {"name": "washer", "kind": "shiftable", "power_kw": 2, "hours": 2}
STREET = {
    "supply": {"quadratic": 0.01, "linear": 0.02},
    "homes": [
        {"name": f"h{n}", "base_kw": {"00:00": 0.4, "18:00": 0.3 + n, "21:00": 0.4}}
        | {"appliances": [WASHER]}
        for n in range(5)
    ],
}
QUICK = {"trials": 5, "replays": 3, "limit_kw": 2.0}


@pytest.fixture(scope="module")
def audited():
    return audit(STREET, group=3, **QUICK)


def finding(audited, rule, penalty, cheats):
    return audited.findings.set_index(["rule", "penalty", "cheats"]).loc[rule, penalty, cheats]


def test_the_search_finds_that_padding_pays_under_violators(audited):
    for rule in ("daily", "hourly"):
        alone, together = (finding(audited, rule, "violators", cheats) for cheats in (1, 3))
        assert alone["verdict"] == together["verdict"] == "pays"
        peak = audited.misreports.query(
            "rule == @rule and penalty == 'violators' and cheats == 1 and slot == 19"
        )
        assert (peak["declared_kw"] - peak["metered_kw"]).item() == approx(QUICK["limit_kw"])
        assert together["gain"] > alone["gain"] > 0.2 * alone["honest_bill"]


def test_no_lone_misreport_pays_under_daily_two_sided(audited):
    found = finding(audited, "daily", "two-sided", 1)
    assert (found["verdict"], found["gain"], found["others_pay"]) == ("none found", 0, approx(0))


def test_a_group_can_milk_the_rebate_of_hourly_two_sided(audited):
    found = finding(audited, "hourly", "two-sided", 3)
    assert found["verdict"] == "pays"
    assert found["violators"] < 3


def test_the_others_pay_the_gain_and_any_added_cost(audited):
    findings = audited.findings
    assert findings["others_pay"].tolist() == approx(
        (findings["gain"] + findings["cost_change"]).tolist(), abs=1e-9
    )


def test_the_reported_gain_is_what_a_run_bills_for_those_loads():
    rigid = {
        "supply": STREET["supply"],
        "homes": [{**home, "appliances": []} for home in STREET["homes"]],
    }
    found = audit(rigid, rules=["daily"], penalties=["violators"], homes=["h2"], **QUICK)
    rows = found.misreports
    violations = [
        {"home": "h2", "start": f"{slot}:00", "hours": 1, "kw": kw}
        for slot, kw in enumerate(rows["metered_kw"] - rows["declared_kw"])
    ]
    cheated = run(
        rigid, {"homes.h2.base_kw": rows["declared_kw"].tolist(), "violations": violations}
    )
    change = cheated.bills["total"] - run(rigid).bills["total"]
    assert found.payers["bill_change"].tolist() == approx(change.tolist())
    assert found.findings["gain"][0] == approx(-change[2])
    assert (rows["declared_kw"] - rows["honest_kw"]).abs().max() == approx(2.0)


def test_a_flat_fine_counts_as_often_as_it_is_detected_and_does_not_stop_the_search():
    def gain(**regulator):
        options = {"rules": ["daily"], "penalties": ["violators"], "homes": ["h0"], **QUICK}
        return audit(STREET, {"regulator": regulator}, **options).findings["gain"][0]

    free = gain(detection=0.5)
    assert gain(detection=0.5, fine=free) == approx(free / 2, rel=0.02)
    assert gain(detection=0.5, fine=2.1 * free) < 0.01 * free


def test_a_price_rule_is_audited_under_its_surcharge():
    prices = {"billing.rule": "tariff", "tariff.price": 0.3}
    found = audit(STREET, prices, homes=["h0"], **QUICK).findings
    assert found[["penalty", "verdict"]].to_numpy().tolist() == [["surcharge", "none found"]]


def test_bad_requests_are_all_named():
    with pytest.raises(InputError) as error:
        audit("suppliers", penalties=["share"], homes=["nobody"], limit_kw=0, replays=1)
    for text in ("[suppliers]", "did you mean 'shared'", "'nobody'", "limit_kw = 0", "replays = 1"):
        assert text in str(error.value)


def test_the_command_prints_its_findings_and_writes_a_report(cli, tmp_path):
    options = ["--set", "population.homes=4", "--rule", "daily", "--home", "home-1", "--trials", 0]
    ended = cli("audit", *options, "--replays", 2, "--out", "found")
    assert ended.status == 0
    assert "1 home gained" in ended.out and "evidence, not proof" in ended.out
    findings = json.loads((tmp_path / "found/summary.json").read_text())["findings"]
    assert [row["penalty"] for row in findings] == ["violators", "shared", "two-sided"]
    assert "The exploits" in (tmp_path / "found/report.html").read_text("utf-8")
    assert cli("export", "found").status == 0
    assert cli("audit", *options, "--out", "found").status == 2

import numpy as np
import pytest
from matplotlib.figure import Figure
from metergame.runs import plots, run, sweep
from metergame.runs.report.sections.violations import section
from pytest import approx

SMALL = {"time.days": 3, "population.homes": 20}


@pytest.fixture(scope="module")
def result():
    return run("violations", SMALL)


def drawn(plot, *arguments, **options):
    return plot(*arguments, ax=Figure().add_subplot(), **options)


def rows(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_rates_are_drawn_by_behaviour_and_day(result):
    ax = drawn(plots.plot_violation_rates, result)
    rates = result.bills.groupby(["behaviour", "day"])["violator"].mean().unstack()
    assert np.asarray(ax.images[0].get_array()) == approx(100 * rates.loc[rows(ax)].to_numpy())


def test_the_extra_cost_is_the_mean_of_the_homes_that_kept_their_plans(result):
    kept = result.bills.query("not violator")
    expected = (kept["total"] - kept["honest"]).groupby(kept["day"]).mean()
    bars = drawn(plots.plot_compliant_cost, result).patches
    assert [bar.get_height() for bar in bars] == approx(expected.tolist())


def test_the_gain_is_the_mean_over_violations(result):
    broke, ax = result.bills.query("violator"), drawn(plots.plot_violation_gains, result)
    gains = (broke["shared"] - broke["total"] + broke["comfort"]).groupby(broke["behaviour"]).mean()
    assert list(ax.lines[0].get_xdata()) == approx(gains[rows(ax)].tolist())


@pytest.mark.parametrize("day", [None, 1])
def test_deviations_are_drawn_by_home_and_slot(result, day):
    ax = drawn(plots.plot_deviations, result, day=day)
    loads = result.loads if day is None else result.loads.query("day == 1")
    mean = loads.eval("kw = metered_kw - planned_kw").pivot_table("kw", "home", "slot")
    assert np.asarray(ax.images[0].get_array()) == approx(mean.loc[rows(ax)].to_numpy(), abs=1e-8)


def test_compliance_is_drawn_for_the_behaviours_that_answer_to_a_fine():
    swept = sweep("violations", {"regulator.fine": [0, 50]}, seeds=2, overrides=SMALL, workers=0)
    lines = {
        line.get_label(): list(line.get_ydata())
        for line in drawn(plots.plot_compliance, swept).lines
    }
    assert lines["rational"][0] < lines["rational"][1] == 100
    assert "forgetful" not in lines


def test_the_report_has_the_section_only_where_plans_can_break(result, awkward):
    assert len(section(result).figures) == 4
    assert section(run("street", {"violations": None})) is None
    assert b"=1+1" in section(awkward).figures[0].render("svg", for_browser=True)

import numpy as np
import pytest
from matplotlib.figure import Figure
from metergame.environment.errors import InputError
from metergame.runs import plots, run
from metergame.runs.report.sections import fairness, prices, rebound


@pytest.fixture(scope="module")
def result():
    overrides = {"caps.total_kw": 60.0, "tariff.standing_per_day": 0.5, "billing.benchmark": True}
    return run("coalition-tou", overrides | {"game.tolerance": 0.02})


def drawn(plot, result):
    ax = plot(result, Figure().add_subplot())
    return {artist.get_label(): artist for artist in (*ax.patches, *ax.lines, *ax.collections)}


def test_the_rebound_figure_shows_three_loads_and_the_slots_over_the_cap(result):
    shown, totals = drawn(plots.plot_rebound, result), result.totals
    assert shown["Common tariff, no cap"].get_data().values.max() == totals["distributed_kw"].max()
    over = np.flatnonzero(totals["planned_kw"] > 60.001)
    assert len(over) and shown["Over the cap"].get_xdata().tolist() == (over + 0.5).tolist()


def test_the_price_figure_shows_what_was_paid(result):
    paid_kw = drawn(plots.plot_prices, result)["Mean price paid"].get_data().values
    assert paid_kw @ result.totals["metered_kw"] == pytest.approx(result.summary["revenue"] - 15)


def test_the_fairness_figures_have_a_dot_for_each_home(result, street):
    energy_kwh, price = drawn(plots.plot_unit_prices, result)["Homes"].get_offsets().T
    assert (energy_kwh * price).tolist() == pytest.approx(result.bills["total"].tolist())
    fair, paid = drawn(plots.plot_fair_shares, result)["Homes"].get_offsets().T
    assert np.abs(fair - paid).sum() / 100 == pytest.approx(result.summary["unfairness"])
    with pytest.raises(InputError, match="benchmark = true"):
        plots.plot_fair_shares(street)


def test_the_report_tells_of_rebound_caps_parts_and_fairness(result, street):
    text = " ".join(rebound.section(result).sentences)
    assert text.count("a rebound peak") == 1
    assert "proved unavoidable" in text
    (parts,) = prices.section(result).tables.values()
    assert parts["All homes"].sum() == pytest.approx(result.summary["revenue"])
    assert "Unfairness" in fairness.section(result).facts
    assert prices.section(street) is rebound.section(street) is None

import pandas as pd
import pytest
from matplotlib.figure import Figure
from metergame.environment.errors import InputError
from metergame.runs import MeterGame, load, plots, run
from metergame.runs.report.assembly import sections_of
from metergame.runs.report.sections import communication, feeder

LOSS, DELAY = "communication.loss", "communication.delay_rounds"


def axes():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    played = run("feeder", {"communication": {"graph": "mesh", "loss": 0.2}})
    return load(played.save(tmp_path_factory.mktemp("networks") / "run", report=False))


def test_branches_are_coloured_by_their_loading(result):
    lines = plots.plot_feeder(result, axes(), stage="unscheduled").collections[0]
    assert lines.get_array()[0] == pytest.approx(result.summary["unscheduled_peak_kw"] / 90)


def test_links_are_coloured_by_their_messages(result):
    lines = plots.plot_graph(result, axes()).collections[0]
    assert lines.get_array().sum() == result.summary["messages"]


def test_the_dearest_price_is_drawn_from_zero_to_its_final_value(result):
    prices = plots.plot_congestion_prices(result, axes()).lines[0].get_ydata()
    assert (prices[0], len(prices)) == (0, result.summary["rounds"] + 1)
    assert prices[-1] == pytest.approx(result.summary["max_congestion_price"], rel=0.02)


def test_prices_and_traffic_can_be_drawn_during_a_game():
    model = MeterGame("feeder", {LOSS: 0.2})
    model.step()
    snapshot = model.result()
    assert len(plots.plot_congestion_prices(snapshot, axes()).lines[0].get_ydata()) == 2
    assert len(plots.plot_traffic(snapshot, axes()).patches) == 3
    assert not {"Feeder", "Communication"} & {each.title for each in sections_of(snapshot)}


def test_convergence_has_a_line_for_each_delay():
    rows = [(0, 0, 4), (0, 0, 6), (0.5, 0, 9), (0, 0.1, 20), (0.5, 0.1, 200)]
    runs = pd.DataFrame(rows, columns=[LOSS, DELAY, "rounds"]).assign(status="equilibrium")
    lines = plots.plot_loss_and_delay(runs, axes()).lines
    assert [list(line.get_ydata()) for line in lines] == [[5, 9], [20, 200]]
    with pytest.raises(InputError, match="has no communication"):
        plots.plot_loss_and_delay(runs.drop(columns=DELAY))


def test_the_sections_appear_only_with_their_tables_and_keep_names_as_text(street, tmp_path):
    assert feeder.section(street) is communication.section(street) is None
    (tmp_path / "feeder.csv").write_text("from,to,limit_kw,name\ngrid,$a_1$,5,$b^$\ngrid,=1,,\n")
    scenario = {
        "supply": {"linear": 0.1},
        "homes": [{"name": name, "base_kw": 1} for name in ("$a_1$", "=1")],
        "feeder": {"file": str(tmp_path / "feeder.csv")},
        "communication": {},
    }
    result = run(scenario)
    assert b"$b^$: 20%" in feeder.section(result).figures[0].render("svg", for_browser=True)
    assert b"$a_1$" in communication.section(result).figures[0].render("svg", for_browser=True)

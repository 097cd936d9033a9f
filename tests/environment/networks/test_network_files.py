import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from metergame.environment.errors import InputError
from metergame.environment.networks.building import feeder_of
from metergame.environment.networks.feeder import Branch, tree_of
from metergame.environment.networks.graphs import graph_of
from metergame.environment.scenario.networks import CommunicationSpec, FeederSpec
from metergame.runs import run

HOMES = ["ash", "Müller", "elm"]
PATH = [[0, 1], [1, 2]]
FEEDER = """from,to,limit_kw,name,kind
grid,bus,20.5,T1,transformer
bus,ash,,,
bus,pole,7,,
pole,Müller,,,
pole,elm,4,,
"""


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "network.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(path)

    return save


@pytest.fixture
def graph(saved):
    return lambda content, **keys: graph_of(
        CommunicationSpec(file=saved(content), **keys), HOMES, 1
    )


@pytest.fixture
def feeder(saved):
    return lambda content, **keys: feeder_of(FeederSpec(file=saved(content), **keys), HOMES)


@pytest.mark.parametrize(
    "content",
    [
        "ash,Müller\nMüller,elm",
        "# my street, by hand\nash Müller {}\nelm  Müller {'weight': 1, 'a': 2}\n",
        "Links from meter to meter\n\nTarget; Source \r\nash;Müller\r\n;\r\nelm;Müller\r\n",
        "from\tto\nash\tMüller\nMüller\tash\nelm\tMüller\nelm\telm\n".encode("utf-16"),
        '"from","to"\n"ash","Müller"\n"elm","Müller"\n'.encode("cp1252"),
        "0 1\n1 2\n",
        "ash,Mu\u0308ller\nMüller,elm",
    ],
)
def test_an_edge_list_is_read_however_it_was_saved(graph, content):
    assert graph(content).ends.tolist() == PATH


def test_graphml_gives_names_and_each_links_own_loss(graph):
    drawn = nx.Graph([("n0", "n1", {"loss": 0.25}), ("n1", "n2", {"delay_rounds": 0.5})])
    nx.set_node_attributes(drawn, dict(zip(drawn, HOMES, strict=True)), "label")
    read = graph("\n".join(nx.generate_graphml(drawn)).encode("utf-16"), loss=0.1)
    assert read.ends.tolist() == PATH
    assert (read.loss.tolist(), read.delay_rounds.tolist()) == ([0.25, 0.1], [0, 0.5])


def test_relays_carry_announcements_and_the_file_is_hashed(saved, street):
    rows = [f"home-{home},{'north' if home % 2 else 'utility'}" for home in range(30)]
    path = saved("\n".join([*rows, "north,utility"]))
    summary = run("street", {"communication": {"file": path, "relays": ["north"]}}).summary
    assert summary["cost"] == street.summary["cost"]
    assert list(summary["inputs"]) == [path]


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        ("ash,Müller", {}, "no link reaches 'elm'"),
        ("ash,Müller\nelm,hub", {"relays": ["hub"]}, "a partition cuts 'elm' off"),
        ("ash,Müller\nMüller,elmm", {}, "line 2: the node 'elmm' is no home.*did you mean 'elm'"),
        ("from,to,loss\nash,elm,30\nelm,Müller,0", {}, "line 2: loss = '30' is not a number from"),
        ("from,to,loss\nash,elm,0\nelm,ash,1\nelm,Müller", {}, "line 3: .* is listed again"),
        ("ash,elm\nelm,Müller\nelm,", {}, "line 3: 'elm,' does not name two nodes"),
        ("", {}, "holds no edges"),
        ("<graphml><graph>", {}, "is not valid GraphML"),
    ],
)
def test_a_faulty_graph_is_reported_by_name(graph, content, keys, words):
    with pytest.raises(InputError, match=words):
        graph(content, **keys)


@given(st.sampled_from(["ring", "small-world", "mesh"]), st.integers(1, 40), st.integers(0, 99))
def test_generated_graphs_join_every_home(kind, homes, seed):
    made = graph_of(CommunicationSpec(graph=kind), [str(home) for home in range(homes)], seed)
    assert nx.is_connected(made.to_networkx())
    assert made.to_networkx().number_of_edges() == len(made.ends)


@pytest.mark.parametrize("content", [FEEDER, FEEDER.replace(",", ";").replace(".", ",")])
def test_a_feeder_file_gives_limits_and_flows(feeder, content):
    read = feeder(content, export_share=0.5)
    flows = read.behind(np.array([1.0, 10.0, 100.0]))
    found = {
        branch.name: (*branch[-2:], kw) for branch, kw in zip(read.branches, flows, strict=True)
    }
    assert found["T1"] == (20.5, 10.25, 111)
    assert found["bus to pole"] == (7, 3.5, 110)
    assert found["bus to ash"] == (None, None, 1)


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (FEEDER + "ash,elm", {}, "a loop through (('bus'|'ash'|'elm'|'pole'),? ?){4};"),
        (FEEDER + "pole,bus", {}, "two branches between 'pole', 'bus' form a loop"),
        (FEEDER + "shed,barn", {}, "'grid', 'shed' are all fed by no branch"),
        (FEEDER + "shed,barn", {"root": "grid"}, "no path leads from 'grid' to 'shed', 'barn'"),
        (FEEDER, {"root": "gird"}, "did you mean 'grid'"),
        (FEEDER.replace("elm", "oak"), {}, "has no node for 'elm'"),
        (FEEDER.replace("20.5", "-1"), {}, "line 2: limit_kw = '-1' is not a number of at least 0"),
        (FEEDER.replace("20.5", '"1,250"'), {}, "line 2: limit_kw = '1,250' has two readings"),
        (FEEDER.replace(",", ";").replace("20.5", "1.250"), {}, "'1.250' has two readings"),
        (FEEDER.replace("20.5", "nan"), {}, "line 2: limit_kw = 'nan' is not a number"),
        (FEEDER.replace("20.5", "20,5"), {}, "line 2: has more cells than the header"),
        (FEEDER.replace("limit_kw", "amps"), {}, "no branch has a limit"),
    ],
)
def test_a_faulty_feeder_is_reported_by_name(feeder, content, keys, words):
    with pytest.raises(InputError, match=words):
        feeder(content, **keys)


@pytest.mark.parametrize("text", ["1,250.5", "1.250,5", "1 250,5", "1250,5"])
def test_thousands_may_be_set_apart_where_that_has_one_reading(feeder, text):
    assert feeder(FEEDER.replace("20.5", f'"{text}"')).branches[1].limit_kw == 1250.5


def test_homes_can_be_dealt_out_to_the_ends_of_a_feeder(feeder):
    read = feeder("from,to,limit_kw\na,b,5\nb,c,5\nb,d,5", placement="spread")
    assert [read.nodes[node] for node in read.home_nodes] == ["c", "d", "c"]


@given(st.integers(2, 25), st.integers(0, 999))
def test_flows_and_paths_agree_with_networkx_on_any_tree(size, seed):
    tree = nx.relabel_nodes(nx.random_labeled_tree(size, seed=seed), str)
    feeder = tree_of([Branch(f"{a}-{b}", "line", a, b) for a, b in tree.edges], "0", "tree")
    feeder.home_nodes = np.random.default_rng(seed).integers(size, size=9)
    paths = [nx.shortest_path(tree, "0", feeder.nodes[node]) for node in feeder.home_nodes]
    behind = np.array([[name in path for path in paths] for name in feeder.nodes])
    assert (feeder.feeds(np.arange(size), np.arange(9)) == behind).all()
    assert (feeder.behind(np.eye(9)) == behind).all()
    assert (feeder.along(np.eye(size))[feeder.home_nodes] == behind.T).all()

import networkx as nx

from netwf_core import score_links
from netwf_core.figures.lists import neighbourhood
from netwf_core.links.neighbourhood import around


def test_a_neighbourhood_marks_the_gap_in_a_clique_and_counts_what_it_leaves_out():
    graph = nx.caveman_graph(20, 8)
    graph.remove_edge(0, 1)
    graph.add_edge(0, 100)
    links = score_links(graph)
    place = around(links, (0,))
    assert 1 in place.suggested and place.doubtful.tolist() == [100]
    assert f"{len(place.suggested)} suggested and 1 doubtful" in neighbourhood(place).reading
    fewer = neighbourhood(around(links, (0,), most=5))
    assert f"{len(place.nodes) - 5} more nodes are left out" in fewer.reading

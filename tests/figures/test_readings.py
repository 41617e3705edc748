"""The words and marks of a chart say what its data says."""

from dataclasses import replace

import numpy as np
import pytest

from netwf_core import Dataset, Network, Settings, denoise, load_example
from netwf_core.account import account
from netwf_core.comparison import compare
from netwf_core.conclusions import changes, nodes
from netwf_core.conclusions.derived import ProfileSimilarity, edges_at
from netwf_core.evaluation.thresholds import threshold_counts
from netwf_core.figures.account import endpoint_graph, waterfall
from netwf_core.figures.captions import settings_line
from netwf_core.figures.heatmaps import Order, heatmaps
from netwf_core.figures.network import difference_layer
from netwf_core.figures.nodes import profile_chart
from netwf_core.figures.stage import arrange
from netwf_core.figures.style import shortened
from netwf_core.figures.weights import edges_by_threshold, threshold_bars


@pytest.fixture(scope="module")
def lesmis():
    return compare(load_example("lesmis"))


@pytest.fixture(scope="module")
def kept_raw():
    weights = np.random.default_rng(0).normal(size=(12, 12))
    comparison = compare(Dataset(Network(weights)), methods=["os", "auto"])
    assert comparison.results["auto"].method == "raw"
    return comparison


def test_the_look_alike_graph_counts_an_undirected_pair_once():
    result, pair = denoise(load_example("toy"), "netwf"), (2, 5)
    sources = account(result, pair).sources
    rows, columns = [2, *sources.like_row.index[:6]], [5, *sources.like_column.index[:6]]
    assert len({*rows} & {*columns}) > 1
    amounts = {
        frozenset((row, column)): sources.among_look_alikes.loc[row, column]
        for row in rows
        for column in columns
    }
    largest = sorted(amounts.values(), key=abs)[-16:]
    chart = endpoint_graph(result.raw, pair, sources)
    lines = [each.y for each in chart.figure.data if each.line.dash == "solid"]
    assert len({frozenset((rows[left], columns[right])) for left, right in lines}) == 16
    assert f"the 16 measurements among them that count most: {sum(largest):+.3g}" in chart.reading


def test_the_change_in_a_weight_is_its_median(lesmis):
    sizes = np.abs(lesmis.results["netwf"].weights - lesmis.raw.weights)[lesmis.raw.pairs()]
    reading = heatmaps(lesmis, Order.clustered(lesmis.raw)).reading
    assert f"by {np.median(sizes):.3g}, and none by over {sizes.max():.3g}." in reading


def test_an_enlarged_heatmap_keeps_the_common_scale(lesmis):
    order = Order.clustered(lesmis.raw)
    together, alone = (heatmaps(lesmis, order, enlarged=name).figure for name in (None, "os"))
    assert [each.text for each in alone.layout.annotations] == ["OS"]
    assert alone.layout.xaxis.domain == (0, 1)
    assert alone.layout.coloraxis == together.layout.coloraxis
    assert np.array_equal(alone.data[0].z, together.data[2].z)


def test_kept_weights_are_said_to_be_unchanged(kept_raw):
    chart = heatmaps(kept_raw, Order.clustered(kept_raw.raw))
    assert chart.figure.layout.annotations[-1].text == "Recommended: Raw"
    assert "Recommended changes no measured weight." in chart.reading
    chart = profile_chart(nodes.profiles(kept_raw, "source", 0), "auto", "0")
    assert chart.reading.endswith("Recommended changes none of them.")
    assert {*changes.largest_changes(kept_raw, "auto", (-1, 1)).table["Edge"]} == {"unchanged"}
    layer = difference_layer(kept_raw, "auto", arrange(kept_raw.raw), cutoff=1)
    assert (layer.title, layer.subtitle) == ("Recommended: Raw", "Nothing changed")
    found = account(kept_raw.results["auto"], (0, 1))
    assert list(found.parts.values()) == [kept_raw.raw.weights[0, 1]]
    assert found.sentence.endswith(kept_raw.results["auto"].choice.reason)


def test_equal_edge_counts_mark_each_threshold(lesmis):
    psns = {name: ProfileSimilarity.of(each) for name, each in lesmis.networks.items()}
    counts = {name: psn.counts() for name, psn in psns.items()}
    edges = edges_at(counts["raw"], 0.2)
    equal = {name: psn.threshold_for(edges, counts[name]) for name, psn in psns.items()}
    chart = edges_by_threshold(counts, equal | {"raw": 0.2})
    marked = [line.x0 for line in chart.figure.layout.shapes if line.xref == "x"]
    assert marked == [0.2, equal["netwf"], equal["os"]]
    assert f"Each has {edges:,} edges, above 0.20 (Raw), {equal['netwf']:.2f}" in chart.reading


def test_the_threshold_chart_has_a_key_and_reads_the_chosen_method(lesmis):
    chart = threshold_bars(threshold_counts(lesmis, (-1, 1.5)), "os", (-1, 1.5))
    key = [bars.name for bars in chart.figure.data if bars.showlegend is not False]
    assert key == ["Kept", "New", "Lost"]
    assert chart.figure.layout.annotations[-1].text == "Positive edges, above 1.5"
    assert chart.reading.startswith("OS keeps")


def test_a_caption_names_each_results_own_settings():
    settings = Settings(noise=0.25, epsilon=0.5, nonnegative=True)
    assert settings_line(compare(load_example("toy"), settings)) == (
        "NetWF (homogeneous noise of variance 0.25, source-target similarity, ε = 0.5). "
        "OS (homogeneous noise of variance 0.25). Negative results are set to zero."
    )
    counts = compare(load_example("lesmis"), Settings(noise="naive"), ["os", "auto"])
    assert settings_line(counts) == "OS (naive noise). Recommended: Adaptive (counts noise)."


@pytest.mark.parametrize(
    "pattern", ["{} and a very long tail to it", "Unidentified sp{} M_PL_006", "a" * 40 + "{}"]
)
def test_shortened_labels_still_differ(pattern):
    short = shortened(["brief", *(pattern.format(number) for number in range(12))], 14)
    assert short[0] == "brief"
    assert len({*short}) == 13
    assert max(map(len, short)) <= 14


def test_a_waterfall_shortens_the_labels_and_not_what_is_said_of_them():
    toy = load_example("toy")
    labels = [f"{label} with a long name that goes on and on" for label in toy.network.rows]
    result = denoise(
        replace(toy, network=Network(toy.network.weights, labels), reference=None), "netwf"
    )
    chart = waterfall(account(result, (2, 5)), result.raw, (2, 5))
    assert "nodes like" in chart.figure.layout.yaxis.ticktext[2].replace("<br>", " ")
    assert result.raw.pair_name((2, 5)) in chart.reading

import numpy as np
import pytest

from benchmarks.nodes import firm_and_right
from benchmarks.planted import KINDS, are_right, planted
from netwf_core import Dataset, Network, denoise, load_example
from netwf_core._util.matrices import mirrored
from netwf_core.conclusions import modules
from netwf_core.conclusions.modules import NONE, find_modules
from netwf_core.conclusions.modules.louvain import louvain
from netwf_core.errors import InputError

UNEVEN = (((45, 25, 15), 15),)


@pytest.fixture(autouse=True)
def fewer_rounds(monkeypatch):
    monkeypatch.setattr(modules, "_ROUNDS", 20)


def found_in(data):
    return find_modules(denoise(data, "raw"))


@pytest.mark.parametrize("kind", KINDS)
def test_most_members_of_clear_modules_are_firm_and_right(kind):
    firm, right = firm_and_right(kind, 1, UNEVEN)
    assert firm > 0.5
    assert right >= 0.85


@pytest.mark.parametrize("kind", KINDS)
def test_fainter_modules_have_fewer_firm_members_which_are_still_right(kind):
    firm, right = firm_and_right(kind, 0.2 if kind == "counts" else 0.45, (((60, 40, 30), 20),))
    assert 0 < firm < 0.95
    assert right >= 0.85


@pytest.mark.parametrize("kind", KINDS)
def test_noise_has_no_modules_and_says_so(kind):
    found = found_in(planted(kind, 0, (100,))[0])
    assert not found.count and not found.firm.any()
    assert found.summary.startswith("No modules were found")


@pytest.mark.parametrize("density", [0.03, 1])
def test_precise_weights_without_modules_have_none(density):
    random = np.random.default_rng(0)
    weights = np.round(1000 * random.lognormal(size=(120, 120)))
    assert not found_in(mirrored(weights * (random.random((120, 120)) < density))).firm.any()


@pytest.mark.parametrize("rest", [np.nan, 0], ids=["gaps", "zeros"])
def test_a_few_pairs_of_pure_noise_make_no_modules(rest):
    for seed in range(4):
        random = np.random.default_rng(seed)
        noise = np.where(random.random((100, 100)) < 0.99, rest, random.normal(size=(100, 100)))
        np.fill_diagonal(noise, rest)
        assert not found_in(mirrored(noise)).count


def test_small_modules_beside_a_large_one_are_not_merged():
    truth = np.repeat([1, 2, 3, 4], [70, 30, 8, 8])
    rates = np.where(np.equal.outer(truth, truth), 5, 0.2)
    found = found_in(mirrored(np.random.default_rng(0).poisson(rates) * 1.0))
    assert are_right(found.numbers, truth).all()
    assert np.bincount(found.numbers).tolist() == [0, 70, 30, 8, 8]


@pytest.mark.parametrize("shape", ["directed", "bipartite", "gaps"])
def test_other_kinds_of_network(shape):
    random, rows = np.random.default_rng(0), np.repeat([1, 2, 3], 12)
    columns = np.repeat([1, 2, 3], 8) if shape == "bipartite" else rows
    weights = random.poisson(np.where(np.equal.outer(rows, columns), 4, 0.3)) * 1.0
    if shape == "gaps":
        weights = mirrored(np.where(random.random(weights.shape) < 0.3, np.nan, weights))
    found = found_in(weights)
    truth = np.append(rows, columns) if shape == "bipartite" else rows
    assert are_right(found.numbers, truth).all()
    assert found.firm.mean() > 0.8


def test_neither_the_order_of_the_nodes_nor_the_method_matters():
    data = load_example("lesmis")
    network, order = data.network, np.random.default_rng(0).permutation(77)
    shuffled = Network(network.weights[np.ix_(order, order)], np.array(network.rows)[order])
    first, second = find_modules(denoise(data, "netwf")), found_in(Dataset(shuffled))
    assert first.count > 3
    assert np.array_equal(first.numbers[order], second.numbers)
    assert first.firmness[order] == pytest.approx(second.firmness)


def test_a_node_without_ties_is_in_no_module():
    weights = np.pad(np.kron(np.eye(2), np.ones((8, 8))), (0, 1))
    found = found_in(weights)
    assert found.numbers[-1] == NONE
    assert found.summary.endswith(
        "16 of 17 nodes are at least 90% firm in their own. 1 belongs to none."
    )


def test_correlations_of_unknown_samples_rest_on_a_guess():
    data = planted("correlations", 1, (10, 10))[0]
    assert not found_in(data).caution
    assert "guess" in found_in(data.network).caution


def test_it_can_be_cancelled_and_refuses_a_bad_seed():
    result = denoise(load_example("toy"), "raw")

    def cancel(done):
        if done > 0.2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        find_modules(result, progress=cancel)
    with pytest.raises(InputError, match="seed"):
        find_modules(result, -1)


def test_no_node_would_gain_by_leaving_its_louvain_group():
    random = np.random.default_rng(0)
    gains = mirrored(random.normal(size=(130, 130))) * (1 - np.eye(130))
    labels = louvain(gains, random)
    pulls = gains @ np.eye(labels.max() + 1)[labels]
    assert pulls[np.arange(130), labels] == pytest.approx(pulls.max(1))


def test_one_stray_negative_weight_changes_no_module():
    network = load_example("lesmis").network
    weights = network.weights.copy()
    weights[0, 40] = weights[40, 0] = -1e-6
    plain, stray = found_in(network), found_in(network.with_weights(weights))
    assert stray.meaning == plain.meaning
    assert stray.numbers.tolist() == plain.numbers.tolist()


@pytest.mark.parametrize("example", ["lesmis", "toy"])
def test_firmness_falls_as_the_stated_noise_grows(example):
    network = load_example(example).network
    found = [find_modules(denoise(network, "os", noise=level)) for level in (0.01, 20, 1000)]
    quiet, noisy, drowned = (each.firmness.mean() for each in found)
    assert quiet > noisy > drowned
    assert found[0].firm.any() and not found[2].firm.any()

"""What `denoise` returns: a filtered network, and every question that a user may ask of it."""

from typing import Any, Self

import numpy as np
import pandas as pd
import scipy.sparse
from networkx import Graph
from plotly.graph_objects import Figure

from netwf_core._util.display import Displayed, Summary
from netwf_core._util.matrices import Array
from netwf_core.account import Account, account_at, partners
from netwf_core.conclusions.backbone import Backbone, backbone
from netwf_core.conclusions.derived import partial_correlations
from netwf_core.conclusions.excess import excess
from netwf_core.conclusions.overview import summarise, sureness_if_due
from netwf_core.conclusions.tables import Nodes, as_graph, edge_table
from netwf_core.conclusions.traits import trait_effects
from netwf_core.data.choices import DEFAULT_FDR, DEFAULT_RATIO, Thresholds
from netwf_core.errors import InputError
from netwf_core.evaluation.verdict import judge_result
from netwf_core.figures.captions import plot
from netwf_core.methods.record import Filtered, Verdict
from netwf_core.uncertainty import posterior


class Result(Displayed, Filtered):
    """What `denoise` returns. It shows itself as a short summary, with its verdict.

    >>> from netwf_core import denoise, load_example
    >>> result = denoise(load_example("lesmis"))
    >>> result
    Result of adaptive: undirected network of 77 nodes
      Verdict: ...
    >>> np.asarray(result).shape
    (77, 77)

    Its attributes are those of `Filtered`.
    """

    @classmethod
    def of(cls, filtered: Filtered) -> Self:
        """The same record, with all that has been worked out for it."""
        result = object.__new__(cls)
        vars(result).update(vars(filtered))
        return result

    def _summarised(self) -> Summary:
        return summarise(self)

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        """The low and the high end of each true weight's interval, shaped like the weights.

        An interval keeps within the weights' bounds. A count's is never negative and reaches
        further up than down, and a correlation's stays between −1 and 1.

        >>> from netwf_core import denoise, load_example
        >>> low, high = denoise(load_example("lesmis"), "adaptive").interval(0.95)
        >>> bool((low >= 0).all())
        True
        """
        return posterior(self).interval(level)

    def draws(self, count: int = 200, seed: int = 0) -> Array:
        """Plausible true networks, as an array of count × rows × columns.

        Compute any statistic on each of them to see how sure it is. Pairs err together as they
        do in truth, so the range of a sum over many pairs is not too narrow.

        >>> from netwf_core import denoise, load_example
        >>> draws = denoise(load_example("lesmis"), "adaptive").draws(200, seed=0)
        >>> low, high = np.quantile(draws.max(axis=(1, 2)), [0.025, 0.975])
        >>> bool(low < 31 < high)  # the heaviest edge was measured as 31
        True
        """
        return posterior(self).stacked_draws(count, seed)

    def backbone(self, fdr: float = DEFAULT_FDR, thresholds: Thresholds | None = None) -> Backbone:
        """The edges to report, with at most the share `fdr` of them expected to be false.

        A pair is an edge if its true weight is below the first of the `thresholds` or above the
        second. By default they are proposed to suit the data, and `.summary` says why.

        >>> from netwf_core import denoise, load_example
        >>> found = denoise(load_example("toy"), "adaptive").backbone(fdr=0.05)
        >>> found.to_networkx().number_of_edges() == len(found.table)
        True
        """
        return backbone(self, fdr, thresholds)

    def excess(self, fdr: float = DEFAULT_FDR, ratio: float = DEFAULT_RATIO) -> pd.DataFrame:
        """The pairs with more than `ratio` times the weight that node sizes and covariates explain.

        For flows with a distance, these are the pairs beyond a gravity model. For a pollination
        web with no covariate, they are the preferences beyond abundance. At most the share `fdr`
        is expected to be false. The surest pair comes first, and `confidence` is its chance of
        truly exceeding `ratio` times `expected`.

        >>> from netwf_core import denoise, load_example
        >>> list(denoise(load_example("flows"), "adaptive").excess(fdr=0.05, ratio=2))
        ['source', 'target', 'weight', 'expected', 'ratio', 'confidence']
        """
        return excess(self, fdr, ratio).table

    def verdict(self) -> Verdict:
        """Whether filtering helped, as `judge` says. The first call runs the method again.

        >>> from netwf_core import denoise, load_example
        >>> denoise(load_example("toy")).verdict().outcome
        'helps'
        """
        return judge_result(self)

    def explain(self, source: object, target: object) -> Account:
        """Why a pair has its weight: the parts that add up to it, and the nodes that moved it.

        >>> from netwf_core import denoise, load_example
        >>> found = denoise(load_example("lesmis"), "adaptive").explain("Joly", "Feuilly")
        >>> print(found.sentence)
        Joly – Feuilly was measured at 5, and Adaptive puts it at ... Bossuet, by ...

        Args:
            source: A node's label or its display name, as text; or its position, as a number.
            target: The other node.
        """
        return account_at(self, self.names.pair(source, target))

    def partners(self, node: object, count: int = 10, *, side: str | None = None) -> pd.DataFrame:
        """A node's strongest partners, each with its weight, its interval and a reason in words.

        >>> from netwf_core import denoise, load_example
        >>> table = denoise(load_example("lesmis"), "adaptive").partners("Cosette", 2)
        >>> table["partner"].tolist(), list(table)
        (['Valjean', 'Marius'], ['partner', 'weight', 'low', 'high', 'confidence', 'raw', 'reason'])

        Args:
            node: As `explain` takes it. In a directed network, the column `direction` says
                whether a weight goes "out" to the partner or comes "in" from it.
            count: How many to list. Negative weights count by their size.
            side: "row" or "column", if both sides of a bipartite network have such a node.
        """
        return partners(self, self.names.node(node, side), count, sureness_if_due(self))

    def plot(self, kind: str = "matrix") -> Figure:
        """The raw weights beside the filtered ones, as a Plotly figure that needs no connection.

        >>> from netwf_core import denoise, load_example
        >>> denoise(load_example("toy")).plot().write_html("toy.html")

        Args:
            kind: "matrix" for two heat maps, or "pairs" for a point for each pair.
        """
        return plot(self, kind)

    def partial_correlations(self) -> pd.DataFrame:
        """For filtered correlations, each pair's with all other variables held fixed.

        >>> from netwf_core import denoise, load_example
        >>> denoise(load_example("expression"), "blend").partial_correlations().shape
        (90, 90)
        """
        return partial_correlations(self).to_frame()

    def to_frame(self) -> pd.DataFrame:
        """The filtered weights as a labelled matrix. `np.asarray(result)` is the bare one.

        >>> from netwf_core import denoise, load_example
        >>> weights = denoise(load_example("lesmis"), "adaptive").to_frame()
        >>> weights["Cosette"].idxmax()
        'Valjean'
        """
        return self.network.to_frame()

    def to_edges(
        self, level: float | None = None, thresholds: Thresholds | None = None
    ) -> pd.DataFrame:
        """A table with one row for each pair.

        `raw` is the measured weight, and `variance` the noise in that measurement. The filtered
        weight is `weight`, and also bears the name of a method that you named. `low` and `high` are
        its interval, and `confidence` is the chance that the pair is truly an edge. Where these
        three would take long, on more than 1,200 nodes, they come only if a `level` is given.

        >>> from netwf_core import denoise, load_example
        >>> list(denoise(load_example("toy"), "netwf").to_edges())
        ['source', 'target', 'raw', 'variance', 'netwf', 'weight', 'low', 'high', 'confidence']

        Args:
            level: That of the intervals. The default is 0.95.
            thresholds: What makes an edge, as `backbone` takes them.
        """
        pairs = self.raw.pairs(self.problem.settings.self_links or self.raw.has_self_links)
        return edge_table(self, np.nonzero(pairs), sureness_if_due(self, level, thresholds))

    def to_nodes(self, seed: int = 0) -> pd.DataFrame:
        """One row for each node: its strength and its module, and how sure those are.

        `strength` is the sum of the node's absolute weights, `raw_strength` the same before
        filtering, and `strength_low` to `strength_high` its 95% interval. `top_ten` is the chance
        of being among the ten strongest, of its own `side` if the network is bipartite. A directed
        network also has `in_strength` and `out_strength`. `module` counts from 1 for the largest,
        with 0 for none, and a node with a `firmness` of 0.9 or more can be reported as a member.
        `alias` and `group` are there if the data has them.

        >>> from netwf_core import denoise, load_example
        >>> nodes = denoise(load_example("lesmis"), "adaptive").to_nodes().set_index("node")
        >>> nodes["strength"].idxmax(), float(nodes.loc["Valjean", "top_ten"])
        ('Valjean', 1.0)
        >>> bool(nodes.loc["Enjolras", "module"] == nodes.loc["Courfeyrac", "module"])
        True
        """
        return Nodes.of(self, seed=seed).table

    def trait_effects(self, table: Any = None, seed: int = 0) -> pd.DataFrame:
        """For each trait: do such nodes have more strength, and do alike nodes tie more?

        The test reads the raw weights, so its answer is the same for every method.

        >>> from netwf_core import denoise, load_example
        >>> result = denoise(load_example("toy"), "netwf")
        >>> half = pd.DataFrame({"half": ["a"] * 20 + ["b"] * 20}, result.raw.nodes)
        >>> result.trait_effects(half)["question"].tolist()
        ['strength', 'assortment']

        Args:
            table: Nodes × traits, with the nodes' names in its index or in a column. Numbers are
                quantities, unless their dtype is "category", and all else is classes. A node
                whose trait is missing is left out of that test. The default is the traits and
                the groups that were read with the data.
            seed: That of the permutations.

        Returns:
            The columns trait, question, effect, low, high and p, where low to high is a 95%
            interval. For the question "strength", the effect is the slope for each unit, or the
            mean of the second class in alphabetical order less that of the first, or among more
            classes the difference of the clearest two. For "assortment" it is the weighted
            assortativity (Newman 2003; Farine 2014). Its `attrs` hold the "headline", the
            "meanings" of the effects, and "notes".
        """
        found = trait_effects(self, table, seed)
        effects, meanings = found.table.drop(columns="meaning"), tuple(found.table["meaning"])
        effects.attrs = {"headline": found.headline, "meanings": meanings, "notes": found.notes}
        return effects

    def to_networkx(self, backbone: Backbone | None = None) -> Graph:
        """A graph of every pair whose filtered weight is not zero, or only of a `backbone`.

        Filtering gives most pairs some weight, so for the edges that are real, take
        `result.backbone().to_networkx()`. An edge has `weight`, `raw`, `low`, `high` and
        `confidence`, as in `to_edges`, and a node has any `group`, `alias` and `bipartite` side.
        Where both sides use the same labels, nodes are called "row a" and "column a".

        >>> from netwf_core import denoise, load_example
        >>> graph = denoise(load_example("lesmis"), "adaptive").to_networkx()
        >>> graph.edges["Valjean", "Cosette"]["raw"]
        31.0
        """
        if backbone is None:
            return as_graph(self, sureness_if_due(self))
        if getattr(backbone, "result", None) is not self:
            raise InputError("Give this result's backbone(), or nothing for all pairs.")
        return backbone.to_networkx()

    def to_scipy(self) -> scipy.sparse.csr_array:
        """The filtered weights as a sparse matrix, in the order of `network.rows` and `columns`.

        >>> from netwf_core import denoise, load_example
        >>> denoise(load_example("davis")).to_scipy().shape
        (18, 14)
        """
        return scipy.sparse.csr_array(self.weights)

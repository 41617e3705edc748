"""The table of examples."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import choose
from netwf_core.examples import published, simulated


@dataclass(frozen=True)
class Example:
    title: str
    description: str
    build: Callable[[], Dataset]
    landmark: tuple[str, str] | None = None
    """A pair that is worth a look."""


EXAMPLES = {
    "toy": Example(
        "Two communities (simulated)",
        "Simulated, after the paper's first figure: two communities under even normal noise. "
        "The reference is the truth.",
        simulated.two_communities,
    ),
    "screen": Example(
        "Genetic screen (simulated)",
        "A simulated screen of gene pairs, with error bars, gaps and benchmark complexes. "
        "The reference is the truth.",
        simulated.genetic_screen,
    ),
    "mail": Example(
        "Monthly mail (simulated)",
        "A simulated year of mail between six teams, month by month. The reference is the true "
        "monthly rate.",
        simulated.monthly_mail,
    ),
    "expression": Example(
        "Gene co-expression (simulated)",
        "Simulated correlations of 90 genes over 40 samples: six modules, and genes that belong "
        "to none. The reference is the truth.",
        simulated.coexpression,
    ),
    "proteins": Example(
        "Protein interactions (simulated)",
        "A simulated screen of 0/1 links, for the Links page. Proteins with the same letter form "
        "a complex. A fifth of the true links are missed, and about a tenth of those listed are "
        "false. The reference is the truth.",
        simulated.protein_interactions,
    ),
    "flows": Example(
        "Trips between towns (simulated)",
        "Simulated trips between 48 towns, which follow their sizes and the distance between "
        "them, except that 3% of the routes are raised fivefold. The reference is the truth.",
        simulated.town_flows,
    ),
    "flocks": Example(
        "Birds in flocks (simulated)",
        "Simulated sightings of 120 flocks of 48 birds from four woods, as simple ratio indices. "
        "Mates keep together, and now and then birds of all woods meet at a feeder. The reference "
        "is the truth.",
        simulated.bird_flocks,
    ),
    "enron": Example(
        "Enron email",
        "Mail between Enron staff in each month of 2001 (Klimt & Yang 2004, as processed by "
        "Zhao & Kovács). The reference is the mean of the twelve months.",
        published.enron,
    ),
    "yeast": Example(
        "Yeast genetic interactions",
        "Essential genes of budding yeast (Costanzo et al. 2016, as processed by Zhao & Kovács), "
        "with benchmarks from BioGRID, protein complexes and the Gene Ontology, and gene names "
        "from the Saccharomyces Genome Database.",
        published.yeast,
        landmark=("SEC15", "SEC6"),
    ),
    "lesmis": Example(
        "Les Misérables",
        "How often two characters of the novel appear together (Knuth 1993).",
        published.les_miserables,
    ),
    "davis": Example(
        "Davis southern women",
        "Which women attended which social events (Davis, Gardner & Gardner 1941).",
        published.davis,
    ),
}


def load_example(name: str) -> Dataset:
    """An example by its key in `EXAMPLES`. "enron" and "yeast" download on first use.

    >>> load_example("lesmis").network
    <Network: undirected, 77 × 77>
    """
    example = choose(EXAMPLES, name, "example")
    return replace(example.build(), name=example.title, description=example.description)

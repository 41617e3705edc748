"""Step 2: the similarity of two edges."""

from netwf_core.lessons.edges import LABELS, SPREAD, Edge, EdgePair, three_groups
from netwf_core.lessons.figures.edges import endpoint_profiles, similarity_map
from pages.views.lessons.slide import Slide


def show() -> None:
    slide = Slide("edges")
    directed = slide.case(["Directed", "Undirected"]) == "Directed"
    slide.introduce(
        "Edges are similar if their endpoints are",
        "A node's profile is the list of its weights. Correlate the sources' outgoing profiles "
        "and the targets' incoming ones, then multiply. The groups here link A→B→C→A."
        if directed
        else "Without direction, the endpoints can be matched in two ways. Multiply the profiles' "
        "correlations for each way, then average. Here A is tied to B, and C to itself.",
    )
    first = _pick(slide, "First edge", ("A1", "B1"), directed)
    second = _pick(slide, "Second edge", ("A3", "B4"), directed)
    pair = EdgePair(three_groups(directed, slide.slider(SPREAD)), first, second)
    slide.words.metric("Similarity of the two edges", f"{pair.similarity:z.2f}")
    slide.draw(endpoint_profiles(pair), similarity_map(pair))


def _pick(slide: Slide, edge: str, default: tuple[str, str], directed: bool) -> Edge:
    titles = (f"{edge} from", "to") if directed else (f"{edge} joins", "and")
    source, target = (
        column.selectbox(
            title, LABELS, LABELS.index(node), key=slide.key(node), persist_state="session"
        )
        for column, title, node in zip(slide.words.columns(2), titles, default, strict=True)
    )
    return LABELS.index(source), LABELS.index(target)

"""The steps of the Learn page, in the order of a lecture."""

from netwf_core.lessons.edges import (
    LABELS,
    SPREAD,
    Edge,
    EdgePair,
    endpoint_profiles,
    similarity_map,
    three_groups,
)
from netwf_core.lessons.experiments import (
    BURST,
    CORRELATED,
    FEW_SAMPLES,
    GAPS,
    HEAVY,
    HEAVY_EDGES,
    MONTHS,
    POOR_SHARE,
    RELATED,
    STRUCTURELESS,
    UNEVEN,
    correlation_charts,
    heavy_charts,
    knowledge_charts,
    series_charts,
    structureless_charts,
)
from netwf_core.lessons.gains import (
    ASSUMED,
    BY_EPSILON,
    EPSILON,
    Gains,
    error_by_assumption,
    gain_curves,
)
from netwf_core.lessons.signals import LEVEL, SHUFFLING, shuffled_charts, signal_grid, three_signals
from pages.widgets.slide import Slide


def _one_filter() -> None:
    slide = Slide("signals")
    cases = {"Three signals": _three_signals, "Shuffle": _shuffle}
    cases[slide.case(list(cases))](slide)


def _three_signals(slide: Slide) -> None:
    slide.introduce(
        "Averaging similar measurements removes noise",
        "They share their signal but not their noise. The Wiener filter is the best such average. "
        "It turns the measurements (a) into estimates (û), given how the signal varies (Cu) and "
        "how "
        "the noise does (Cn):",
    )
    slide.words.latex(r"\hat u = C_u\,(C_u + C_n)^{-1}\,a")
    slide.explain(
        "In an image, similar means nearby. In a network, the Network Wiener Filter (NetWF) must "
        "learn which edges are similar."
    )
    slide.draw(signal_grid(*three_signals(slide.slider(LEVEL))))


def _shuffle(slide: Slide) -> None:
    slide.introduce(
        "A network is not an image",
        "Its table of weights looks like one, and an image filter does well on it, as long as "
        "someone has sorted the nodes by community.",
        "But the order of the nodes means nothing. Shuffle it, and neighbouring pixels are "
        "strangers, so the image filter has little to go on.",
        "NetWF compares nodes by their connections, so any order gives the same answer. Both "
        "results are sorted back here, to compare with the truth.",
    )
    slide.draw(*shuffled_charts(SHUFFLING, slide.slider(SHUFFLING.knob)))


def _similar_edges() -> None:
    slide = Slide("edges")
    directed = slide.case(["Directed", "Undirected"]) == "Directed"
    slide.introduce(
        "Edges are similar if their endpoints are",
        "A node's profile is the list of its weights. Two edges are similar if their senders have "
        "similar profiles, and their receivers too. Here group A sends to B, B to C, and C to A."
        if directed
        else "Without direction, the ends of two edges can be matched in two ways, and NetWF takes "
        "the average. Here group A is tied to B, and C to itself.",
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


def _noise_level() -> None:
    slide = Slide("gains")
    slide.introduce(
        "Strong patterns pass, weak ones fade",
        "NetWF splits a network into patterns. Of a pattern with the strength λ, in noise of the "
        "size σ, it keeps the share",
    )
    slide.words.latex(r"\lambda \,/\, (\lambda + \sigma^2 + \varepsilon)")
    slide.explain(
        "So epsilon (ε) acts like extra noise. The optimal shrinker (OS) instead drops every "
        "pattern that noise could explain.",
        "Some noise always passes for a pattern, so it can pay to overstate σ.",
    )
    assumed, epsilon = slide.slider(ASSUMED), slide.slider(EPSILON)
    slide.draw(
        gain_curves(Gains(assumed, epsilon)), error_by_assumption(BY_EPSILON[epsilon], assumed)
    )


_KINDS_OF_NOISE = {
    "Uneven": (
        UNEVEN,
        "Error bars say which edges to trust",
        f"About {POOR_SHARE:.0%} of these pairs are measured poorly. The slider moves noise onto "
        "them, and keeps its total the same.",
        "Told each pair's error bar, NetWF rebuilds the poor edges from similar, good ones. "
        "Knowing only the average, it trusts them all alike.",
    ),
    "Correlated": (
        CORRELATED,
        "Shared noise looks like structure",
        "Each node has a bias that all its edges carry, as a sickly strain would in a genetic "
        "screen. It shows as stripes.",
        "Told that the noise comes in stripes, though not which node has what bias, NetWF "
        "removes most of them. Not told, it mistakes them for signal.",
    ),
    "Gaps": (
        GAPS,
        "Unmeasured is not zero",
        "Some pairs were never measured. If they are written down as zeros, they "
        "pass for measurements, and drag similar edges down.",
        "Told that they are gaps, NetWF gives them a wide error bar, and fills them in from "
        "similar edges.",
    ),
}


def _knowing_the_noise() -> None:
    slide = Slide("knowledge")
    experiment, *words = _KINDS_OF_NOISE[slide.case(list(_KINDS_OF_NOISE))]
    slide.introduce(*words)
    slide.draw(*knowledge_charts(experiment, slide.slider(experiment.knob)))


def _failures() -> None:
    slide = Slide("failures")
    cases = {"No structure": _no_structure, "Heavy edges": _heavy_edges}
    cases[slide.case(list(cases))](slide)


def _no_structure(slide: Slide) -> None:
    slide.introduce(
        "No structure, nothing to borrow",
        "The slider dissolves four communities into weights that are real, and well measured, "
        "but unrelated to each other.",
        "NetWF still finds chance similarities and smooths by them, so it removes signal along "
        "with the noise. Above the grey line, the raw data were better.",
        "The adaptive method first tests how well the other edges predict each one, and leans on "
        "them only as far as they pass that test.",
    )
    slide.draw(*structureless_charts(STRUCTURELESS, slide.slider(STRUCTURELESS.knob)))


def _heavy_edges(slide: Slide) -> None:
    slide.introduce(
        "A few heavy edges get flattened",
        f"These weights are counts, and {len(HEAVY_EDGES)} pairs are far busier than the rest, "
        "as in mail or contact networks.",
        "NetWF expects every edge to vary equally, so it takes much of a heavy edge for noise. "
        "Above the grey line, the raw data were better.",
        "The adaptive method allows that a few edges lie far from what the others predict, and "
        "leaves those nearly as measured.",
    )
    slide.draw(*heavy_charts(HEAVY, slide.slider(HEAVY.knob)))


def _correlations() -> None:
    slide = Slide("correlations")
    slide.introduce(
        "Chance forms groups",
        f"Only the first {RELATED} of these variables are related. Yet sorted, the others seem to "
        "form groups too.",
        "If A happens to follow B, and B to follow C, then A follows C. So the errors of "
        "correlations back each other up, and a filter that looks for structure keeps them.",
        "Other samples would show other false groups. So the method Blend sets some samples "
        "aside, and keeps only what shows up in those too.",
    )
    slide.draw(*correlation_charts(FEW_SAMPLES.trials[slide.slider(FEW_SAMPLES.knob)]))


def _series() -> None:
    slide = Slide("series")
    slide.introduce(
        "Borrow from the other months, and keep the news",
        "This is one month of mail. Most ties last, so other months say a lot about it. But one "
        f"silent pair has a burst, of about {BURST} mails.",
        "The mean of all months removes noise, and the burst with it. The joint filter takes the "
        "other months only as a prediction, and keeps a count that lies far from that.",
        "To test what changed, use the raw counts: filtered months have borrowed from each other.",
    )
    slide.draw(*series_charts(slide.slider(MONTHS.knob)))


STEPS = {
    "1 · One filter": _one_filter,
    "2 · Similar edges": _similar_edges,
    "3 · Noise level and ε": _noise_level,
    "4 · Knowing the noise": _knowing_the_noise,
    "5 · When it fails": _failures,
    "6 · Correlations": _correlations,
    "7 · Series": _series,
}

"""The settings, which hold on every page."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import streamlit as st

from netwf_core._util.checksums import checksum
from netwf_core.examples import EXAMPLES
from netwf_core.methods import OFFERED
from netwf_core.methods.comparison import title_of
from netwf_core.methods.wiener.similarity import SIMILARITIES
from netwf_core.model.noise import Homogeneous, Naive
from netwf_core.model.noise.choices import NOISE_CHOICES, noise_model
from netwf_core.model.tuning import epsilon_steps, typical_variance
from pages.session import results
from pages.session.cache import RESULTS
from pages.session.workspace import OWN, SANDBOX, Workspace
from pages.widgets import text
from pages.widgets.controls import as_default, bound

_WHOLE_SERIES = "All together"


def sidebar(space: Workspace) -> None:
    with st.sidebar:
        source_picker(space, "source")
        _snapshot(space)
        _similarity(space)
        _noise(space)
        _epsilon(space)
        st.multiselect(
            "Methods",
            [
                m
                for m, each in OFFERED.items()
                if space.opened.snapshots or not each.for_series or m in space.methods
            ],
            format_func=title_of,
            help="\n\n".join(f"**{each.title}**: {each.summary}" for each in OFFERED.values()),
            **as_default(bound("methods", list(space.methods), space.pick_methods)),
        )
        st.selectbox(
            "The result",
            format_func=title_of,
            help="The method whose weights every page shows first, and every file holds.",
            **bound(f"main-{hash(space.methods)}", space.main, space.pick_main, space.methods),
        )
        with st.expander("More options"):
            _more_options(space)
        st.button(
            "Reset settings",
            help="Back to the settings that this network came with.",
            icon=":material/restart_alt:",
            type="tertiary",
            disabled=checksum(space.settings) == checksum(space.opened.settings),
            on_click=lambda: space.change(**vars(space.opened.settings)),
        )


def source_picker(space: Workspace, key: str, **more: Any) -> None:
    titles = {OWN: f"Yours: {space.own.dataset.name}"} if space.own else {}
    for number, (token, name) in enumerate(space.earlier_uploads.items(), 1):
        titles[token] = f"Earlier {number}: {name}"
    if space.recipe:
        titles[SANDBOX] = f"Sandbox: {space.recipe.structure} (simulated)"
    titles |= {name: example.title for name, example in EXAMPLES.items()}
    st.selectbox(
        "Network",
        format_func=titles.__getitem__,
        help="An example, or what you opened on the Data page. Enron and yeast download once.",
        **bound(
            space.key(f"{key}-{hash(tuple(titles.items()))}"), space.source, space.open, titles
        ),
        **more,
    )


def _setting(
    space: Workspace, name: str, shown: Any = None, options: Iterable[str] | None = None
) -> dict[str, Any]:
    value = getattr(space.settings, name) if shown is None else shown
    return bound(name, value, lambda picked: space.change(**{name: picked}), options)


def _snapshot(space: Workspace) -> None:
    if not space.opened.snapshots:
        return
    whole = [_WHOLE_SERIES] if space.opened.snapshot is None else []
    st.selectbox(
        "Snapshot",
        disabled=space.settings.filters_mean,
        help="The period, replicate or subject to filter.",
        **bound(
            space.key("snapshot"),
            space.dataset.snapshot or _WHOLE_SERIES,
            lambda name: space.pick_snapshot(name if name in space.opened.snapshots else None),
            [*whole, *space.opened.snapshots],
        ),
    )
    if space.settings.filters_mean:
        text.remark("The replicates model filters the mean of all snapshots.")


def _similarity(space: Workspace) -> None:
    network = space.dataset.network
    if not isinstance(space.settings.similarity, str):
        text.remark("Similarity: the project's own matrix.")
        return
    st.selectbox(
        "Similarity",
        disabled=not network.directed,
        help="NetWF calls two edges alike if their ends are. This sets whose profiles are "
        "compared at each end: what nodes send (source), or what they receive (target).",
        **_setting(space, "similarity", options=SIMILARITIES),
    )
    if network.bipartite:
        text.remark("Bipartite: rows and columns are different nodes, so only this one applies.")
    elif not network.directed:
        text.remark("Undirected: the three variants are the same.")


def _noise(space: Workspace) -> None:
    dataset, chosen = space.dataset, space.settings.noise
    if not isinstance(chosen, str | float | int | None):
        text.remark(f"Noise model: {noise_model(chosen, dataset).name}, as given.")
        st.button("Choose another", on_click=lambda: space.change(noise=None))
        return
    own = dataset.noise or Naive()
    titles = {own.name: own.name.capitalize(), Homogeneous.name: "Homogeneous"}
    blocked = defaultdict(list)
    for name, choice in NOISE_CHOICES.items():
        if reason := choice.obstacle(dataset) if name != own.name else "":
            blocked[reason].append(choice.title.lower())
        else:
            titles[name] = choice.title

    def typical() -> float:
        return RESULTS.get(("typical variance", dataset.digest), lambda: typical_variance(dataset))

    def pick(name: str) -> None:
        space.change(
            noise=None if name == own.name else name if name in NOISE_CHOICES else typical()
        )

    current = (
        own.name if chosen is None else chosen if isinstance(chosen, str) else Homogeneous.name
    )
    summaries = [f"**{choice.title}**: {choice.summary}" for choice in NOISE_CHOICES.values()]
    st.selectbox(
        "Noise model",
        format_func=titles.__getitem__,
        help="\n\n".join(["**Homogeneous**: One variance, which you give.", *summaries]),
        **bound(space.key(f"noise-{hash(tuple(titles))}"), current, pick, titles),
    )
    if current == Homogeneous.name:
        st.number_input(
            "Noise variance",
            min_value=0.0,
            step=typical() / 5 or 0.1,
            format="%.4g",
            help="The square of the error's standard deviation, in the units of the weights.",
            **bound(
                "variance",
                typical() if chosen is None else float(chosen),
                lambda variance: space.change(noise=variance),
            ),
        )
    reasons = [f"{', '.join(names)} ({reason})" for reason, names in blocked.items()]
    if reasons:
        text.remark(f"Not offered: {'; '.join(reasons)}.")


def _epsilon(space: Workspace) -> None:
    variance = results.problem().network.moments[1]
    current = space.settings.epsilon_for(variance)
    steps = sorted({*epsilon_steps(variance), space.opened.settings.epsilon_for(variance), current})
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.select_slider(
            "Epsilon",
            steps,
            format_func="{:.3g}".format,
            help="Extra noise variance on every pair, for NetWF: more epsilon smooths more. "
            "The default is 1% of the weights' variance; an example may bring its own.",
            **bound(
                f"epsilon-step-{hash(tuple(steps))}", current, lambda e: space.change(epsilon=e)
            ),
        )
        st.number_input(
            "Exact epsilon",
            min_value=0.0,
            step=steps[1],
            format="%.3g",
            label_visibility="collapsed",
            width=76,
            **_setting(space, "epsilon", current),
        )


def _more_options(space: Workspace) -> None:
    bipartite = space.dataset.network.bipartite
    st.toggle(
        "Clip negative weights",
        help="Set negative results to zero, for weights that cannot be negative, such as counts.",
        **_setting(space, "nonnegative"),
    )
    st.toggle(
        "Keep self-links",
        disabled=bipartite,
        help="Off sets each node's link to itself to zero after filtering.",
        **_setting(space, "self_links"),
    )
    if bipartite:
        text.remark("A bipartite network has no self-links.")
    st.toggle(
        "Log-like scale",
        help="Filter on a scale that compresses heavy weights, then return to their units.",
        **_setting(space, "log_scale"),
    )
    st.toggle(
        "Keep zeros at zero",
        help="Only reweight the edges that exist: a measured zero stays zero.",
        **_setting(space, "keep_zeros"),
    )
    st.number_input(
        "Extra variance",
        min_value=0.0,
        format="%.4g",
        help="Added to every pair's noise variance, for error bars that are too small.",
        **_setting(space, "extra_variance", float(space.settings.extra_variance)),
    )

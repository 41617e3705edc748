"""The settings, which hold on every page."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import streamlit as st

from netwf_core._util.caching import checksum
from netwf_core.datasets.inference import possible_kinds
from netwf_core.datasets.noise_choices import (
    NOISE_CHOICES,
    epsilon_steps,
    noise_model,
    typical_variance,
)
from netwf_core.errors import listed
from netwf_core.examples import EXAMPLES
from netwf_core.examples.simulated import TRIGENIC, TRIGENIC_TITLE
from netwf_core.methods import AUTO, OFFERED
from netwf_core.methods.comparison import title_of
from netwf_core.methods.wiener.similarity import SIMILARITIES
from netwf_core.noise import Homogeneous, Naive
from netwf_core.noise.base import CORRELATIONS, REPLICATES
from pages.session import results
from pages.session.cache import RESULTS
from pages.session.workspace import OWN, SANDBOX, Workspace
from pages.widgets import text
from pages.widgets.controls import as_default, bound

_WHOLE_SERIES = "All together"
_ABOUT_NOISE = (
    "How far each measured weight may be from the truth. The noisier a weight, the more a filter "
    "moves it.\n\n**Homogeneous**: All pairs are equally noisy, and you say how much."
)


def sidebar(space: Workspace, folded: bool) -> None:
    """`folded` puts the filters' settings away, on a page that is not about them."""
    with st.sidebar:
        source_picker(space, "source")
        if space.groups:
            return
        with st.container():
            _snapshot(space)
        st.selectbox(
            "The result",
            format_func=title_of,
            help="The method whose weights go into your findings and files. Recommended picks a "
            "filter that suits the data, and checks that it helps.",
            **bound(f"main-{hash(space.methods)}", space.main, space.pick_main, space.methods),
        )
        with st.expander("Methods and settings") if folded else st.container():
            _methods(space)
            _noise(space)
            _of_the_paper(space)
            with st.expander("More options"):
                _more_options(space)
        if checksum(space.settings) != checksum(space.opened.settings):
            st.button(
                "Reset settings",
                help="Goes back to the settings that this network came with.",
                icon=":material/restart_alt:",
                type="tertiary",
                on_click=lambda: space.change(**vars(space.opened.settings)),
            )


def _methods(space: Workspace) -> None:
    dataset = space.dataset
    correlations = RESULTS.get(
        ("may be correlations", dataset.digest), lambda: CORRELATIONS in possible_kinds(dataset)
    )
    suited = [
        name
        for name, each in OFFERED.items()
        if dataset.network.kind in each.accepts
        and (correlations or not each.for_correlations)
        and (dataset.snapshots or not each.for_series)
    ]
    offered = {
        name: each for name, each in OFFERED.items() if name in suited or name in space.methods
    }
    st.multiselect(
        "Methods to compare",
        offered,
        format_func=title_of,
        help="\n\n".join(f"**{each.title}**: {each.summary}" for each in offered.values()),
        **as_default(
            bound(f"methods-{hash(tuple(offered))}", list(space.methods), space.pick_methods)
        ),
    )


def source_picker(space: Workspace, key: str, **more: Any) -> None:
    titles = {OWN: f"Yours: {space.own.dataset.name}"} if space.own else {}
    for number, (token, name) in enumerate(space.earlier_uploads.items(), 1):
        titles[token] = f"Earlier {number}: {name}"
    if space.recipe:
        titles[SANDBOX] = f"Sandbox: {space.recipe.structure} (simulated)"
    titles |= {name: example.title for name, example in EXAMPLES.items()}
    titles[TRIGENIC] = TRIGENIC_TITLE
    st.selectbox(
        "Network",
        format_func=titles.__getitem__,
        help="Pick an example, or a file that you opened on the Data page. Enron and yeast are "
        "downloaded the first time.",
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
        "Replicate" if space.opened.members.kind == REPLICATES else "Snapshot",
        disabled=space.settings.filters_mean,
        help="Which period, replicate or subject is filtered.",
        **bound(
            space.key("snapshot"),
            space.dataset.snapshot or _WHOLE_SERIES,
            lambda name: space.pick_snapshot(name if name in space.opened.snapshots else None),
            [*whole, *space.opened.snapshots],
        ),
    )
    if space.settings.filters_mean:
        text.remark("The replicates model filters the mean of all snapshots.")


def _of_the_paper(space: Workspace) -> None:
    """The settings that only the paper's filter reads, if it is among the methods."""
    readers = [title_of(name) for name in space.methods if "epsilon" in OFFERED[name].reads]
    if not readers:
        return
    with st.container(border=True, key="paper"):
        others = "" if title_of(space.main) in readers else f", not {title_of(space.main)}"
        text.remark(f"For {listed(readers)} only{others}")
        _epsilon(space)
        if not isinstance(space.settings.similarity, str):
            text.remark("Similarity: the project's own matrix.")
        elif space.dataset.network.directed:
            st.selectbox(
                "Similarity",
                help="NetWF corrects an edge with the help of edges between similar nodes. Nodes "
                "can be similar in whom they send to (source), or in whom they receive from "
                "(target). This sets which counts at each end of an edge.",
                **_setting(space, "similarity", options=SIMILARITIES),
            )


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
    summaries = [
        f"**{choice.title}**: {choice.summary}"
        for name, choice in NOISE_CHOICES.items()
        if name in titles
    ]
    reasons = [f"Not offered here: {', '.join(names)} ({why})." for why, names in blocked.items()]
    st.selectbox(
        "Noise model",
        format_func=titles.__getitem__,
        help="\n\n".join([_ABOUT_NOISE, *summaries, *reasons]),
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
    found = results.recognised()[0]
    is_followed = chosen is not None and found.overruled is not None
    if space.main == AUTO and found.noise and not is_followed:
        text.remark(f"{title_of(AUTO)} finds its own noise.")


def _epsilon(space: Workspace) -> None:
    variance = results.problem().network.moments[1]
    current = space.settings.epsilon_for(variance)
    steps = sorted({*epsilon_steps(variance), space.opened.settings.epsilon_for(variance), current})
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
        st.select_slider(
            "Epsilon",
            steps,
            format_func="{:.3g}".format,
            help="Raise it to make NetWF smooth more: it then takes every pair to be this much "
            "noisier, as a variance.",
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
            width=84,
            **_setting(space, "epsilon", current),
        )


def _more_options(space: Workspace) -> None:
    bipartite = space.dataset.network.bipartite
    st.toggle(
        "Clip negative weights",
        help="Set negative results to zero, for weights that cannot be negative, such as counts. "
        "Recommended always does so for data that has none.",
        **_setting(space, "nonnegative"),
    )
    st.toggle(
        "Keep self-links",
        disabled=bipartite,
        help="A bipartite network has no self-links."
        if bipartite
        else "If this is off, each node's link to itself is set to zero after filtering.",
        **_setting(space, "self_links"),
    )
    st.toggle(
        "Log-like scale",
        help="Use this if a few weights are far larger than the rest. The result is still in your "
        "own units.",
        **_setting(space, "log_scale"),
    )
    st.toggle(
        "Keep zeros at zero",
        help="A pair that was measured as zero stays zero, so filtering adds no edges there.",
        **_setting(space, "keep_zeros"),
    )
    if space.settings.extra_variance or not results.learns_noise():
        st.number_input(
            "Extra variance",
            min_value=0.0,
            format="%.4g",
            help="Use this if you know your error bars to be too small. It is added to the square "
            "of each.",
            **_setting(space, "extra_variance", float(space.settings.extra_variance)),
        )

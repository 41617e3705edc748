"""Named starting points for the settings, which the library, the command and the pages share."""

from collections.abc import Callable
from dataclasses import replace

from netwf_core.errors import choose
from netwf_core.model.dataset import Dataset
from netwf_core.model.settings import Settings


def _like_the_input(dataset: Dataset) -> Settings:
    """Negatives are clipped if the network has none, and self-links dropped if it has none."""
    network = dataset.network
    return dataset.settings.overridden(
        nonnegative=not network.signed, self_links=network.bipartite or network.has_self_links
    )


PRESETS: dict[str, Callable[[Dataset], Settings]] = {"dashboard": _like_the_input}


def with_preset(dataset: Dataset, preset: str | None) -> Dataset:
    """The dataset with a preset's settings as its own; unchanged for None."""
    if preset is None:
        return dataset
    return replace(dataset, settings=choose(PRESETS, preset, "preset")(dataset))

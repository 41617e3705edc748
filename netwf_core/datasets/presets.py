"""Named starting points for the settings, which the library, the command and the pages share."""

from collections.abc import Callable
from dataclasses import replace

from netwf_core.data.network import Network
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import choose


def like_the_input(settings: Settings, network: Network) -> Settings:
    """Negatives are also clipped if the network has none, and self-links dropped if it has none."""
    return replace(
        settings,
        nonnegative=settings.nonnegative or not network.signed,
        self_links=settings.self_links and (network.bipartite or network.has_self_links),
    )


def _as_for_an_upload(dataset: Dataset) -> Settings:
    unclipped = replace(dataset.settings, nonnegative=False, self_links=True)
    return like_the_input(unclipped, dataset.network)


PRESETS: dict[str, Callable[[Dataset], Settings]] = {"dashboard": _as_for_an_upload}


def with_preset(dataset: Dataset, preset: str | None) -> Dataset:
    """The dataset with a preset's settings as its own; unchanged for None."""
    if preset is None:
        return dataset
    return replace(dataset, settings=choose(PRESETS, preset, "preset")(dataset))

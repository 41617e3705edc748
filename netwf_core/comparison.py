"""`compare`: several methods on one network."""

from collections.abc import Sequence

from netwf_core._util.progress import Progress, silent
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.evaluation.automatic import apply_each
from netwf_core.methods import PAPER_METHODS
from netwf_core.methods.comparison import Comparison
from netwf_core.result import Result


def compare(
    dataset: Dataset,
    settings: Settings | None = None,
    methods: Sequence[str] = PAPER_METHODS,
    progress: Progress = silent,
) -> Comparison:
    """The raw network beside what each method makes of it. The arguments are those of `judge`.

    Returns:
        A comparison whose `results` hold each method's `Result`, by the method's name.

    Example:
        >>> from netwf_core import load_example
        >>> list(compare(load_example("toy"), methods=["netwf", "os"]).networks)
        ['raw', 'netwf', 'os']
    """
    found = apply_each(dataset, settings, methods, progress).results
    return Comparison(dataset, {method: Result.of(each) for method, each in found.items()})

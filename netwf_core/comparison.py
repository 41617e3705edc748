"""The public path of `netwf_core.methods.comparison`."""

from netwf_core.evaluation.automatic import compare
from netwf_core.methods import RAW
from netwf_core.methods.comparison import Comparison, title_of

__all__ = ["RAW", "Comparison", "compare", "title_of"]

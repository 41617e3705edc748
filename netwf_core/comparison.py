"""The public path of `netwf_core.methods.comparison`."""

from netwf_core.methods.comparison import RAW, Comparison, compare, title_of

__all__ = ["RAW", "Comparison", "compare", "title_of"]

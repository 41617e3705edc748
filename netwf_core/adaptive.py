"""The public path of `netwf_core.methods.adaptive`."""

from netwf_core.methods.adaptive import AdaptiveFit as Fit
from netwf_core.methods.adaptive import Explanation as Account
from netwf_core.methods.adaptive import adaptive_filter, explain

__all__ = ["Account", "Fit", "adaptive_filter", "explain"]

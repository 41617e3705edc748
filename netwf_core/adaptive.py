"""The public path of `netwf_core.methods.adaptive`."""

from netwf_core.methods.adaptive import Account, Fit, adaptive_filter, explain

__all__ = ["Account", "Fit", "adaptive_filter", "explain"]

"""The public path of `netwf_core.methods.adaptive`."""

from netwf_core.methods.adaptive import explain

__all__ = ["explain"]

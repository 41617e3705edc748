"""The public path of `netwf_core.methods.uncertainty`."""

from netwf_core.methods.uncertainty import standard_errors

__all__ = ["standard_errors"]

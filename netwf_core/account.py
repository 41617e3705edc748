"""The public path of `netwf_core.analysis.account`."""

from netwf_core.analysis.account import Account, account

__all__ = ["Account", "account"]

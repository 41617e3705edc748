"""Checksums of whole contents, to key caches on."""

import hashlib

from netwf_core.dataset import _absorb


def checksum(value: object) -> str:
    state = hashlib.sha256()
    _absorb(state, value)
    return state.hexdigest()

"""Experiments that say whether filtering helped. Each has an `obstacle`: why it cannot run."""

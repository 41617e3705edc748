"""Filtering without a matrix: groups of any size, and lists of pairs among very many nodes."""

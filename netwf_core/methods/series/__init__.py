"""Filters for the members of a series, each of which borrows from the others."""

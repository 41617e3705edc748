"""Helpers that know nothing about networks."""

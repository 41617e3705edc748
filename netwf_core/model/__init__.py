"""Frozen data: networks, datasets, noise, settings, problems and results."""

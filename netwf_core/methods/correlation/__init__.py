"""Filters for correlation networks, whose noise looks like structure."""

"""Bytes and archives: all that is known of a file before its format is."""

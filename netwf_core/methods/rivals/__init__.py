"""Published methods to hold the filters against. None needs a setting."""

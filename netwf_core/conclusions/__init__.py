"""Questions about a result: why a weight is what it is, and what changed."""

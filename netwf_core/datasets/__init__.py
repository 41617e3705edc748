"""A network with all that is known of it, and what kind of data that makes it."""

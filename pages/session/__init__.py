"""What a browser session has open, and the work done for it."""

"""What surrounds a page: the frame, its heading, the sidebar and the address bar."""

"""Data in; a Plotly figure with its reading, or a pyvis network, out."""

"""Lists of groups, and long lists of pairs, from files and tables to a `Hypergraph`."""

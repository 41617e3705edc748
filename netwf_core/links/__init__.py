"""The missing and the false links of a sparse graph.

`learning` hides each tenth of the links in turn, and learns to tell them from absent pairs by
what the other links say of them (`features`). `candidates` picks the absent pairs worth scoring,
`evidence` tests the ranking, and `ranking` is what a user calls and holds.
"""

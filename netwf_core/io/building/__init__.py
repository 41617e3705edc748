"""From edge tables and matrices to a dataset, with the files that go with it."""

"""One module a model: its Stan data, its priors and its predictions."""

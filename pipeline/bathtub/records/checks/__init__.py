"""Queries records that look like something else. Each check is one function, which knows nothing of the others."""

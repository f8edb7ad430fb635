"""Runs solvers, and explains a request that has no solution."""

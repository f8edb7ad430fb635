"""Backtests against the baselines, and simulated records whose truth is known."""

"""Discrete-event simulation of a maintenance policy."""

"""Turns a table of each layout into records."""

"""Finds a table in a file, and types its cells."""

"""Adds new records to stored ones."""

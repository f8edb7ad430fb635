"""Dated visits for a whole fleet, within the capacity of its shop."""

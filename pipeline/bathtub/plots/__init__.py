"""Figures from plain tables. They use no pyplot, so they leave the caller's Matplotlib alone."""

"""Whole jobs that join fitting, decisions and reports."""

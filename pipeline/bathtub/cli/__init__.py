"""Parses, calls and prints. The numerical stack is imported only once a command runs."""

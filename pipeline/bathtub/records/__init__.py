"""Reads files into validated tables. Nothing else parses users' files."""

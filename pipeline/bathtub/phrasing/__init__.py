"""Numbers and lists in words, for error messages and for `reporting`."""

"""Models of the time to failure of an item that is renewed."""

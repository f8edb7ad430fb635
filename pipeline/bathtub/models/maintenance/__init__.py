"""What maintenance does to failures."""

"""One unit's life of visits and overhauls."""

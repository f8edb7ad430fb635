"""The spares pool of a repair shop."""

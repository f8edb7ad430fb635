"""Named policies side by side."""

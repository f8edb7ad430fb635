"""Models of the failure times of a system that is repaired."""

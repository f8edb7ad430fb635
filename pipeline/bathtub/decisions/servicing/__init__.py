"""When to service one component."""

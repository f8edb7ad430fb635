"""One programme of tasks for a machine of several components."""

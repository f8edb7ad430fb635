"""A machine of several components, each with its own wear, its own answer to each task, and its own costs."""

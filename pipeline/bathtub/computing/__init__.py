"""Running long sums: compiled, in parallel, with progress, and summarised."""

"""The plan of least life-cycle cost, for work that prevents failures."""

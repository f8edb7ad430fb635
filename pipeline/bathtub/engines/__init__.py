"""Takes a Stan program and data, and returns draws. Nothing else knows which engine ran."""

"""MTBF and availability; for a growth test, its projection and the test that would show a target."""

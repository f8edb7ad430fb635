"""Models of failure counts by age: three-level splines."""

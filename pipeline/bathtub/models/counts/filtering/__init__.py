"""Near-term forecasts by an average of gamma-Poisson filters. docs/forecasts.md gives the method."""

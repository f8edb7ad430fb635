"""Near-term forecasts by an average of gamma-Poisson filters. docs/methods/forecasts.md gives the method."""

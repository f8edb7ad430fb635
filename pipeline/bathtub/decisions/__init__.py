"""Plans, intervals, calendars, availability and spares, from draws of a curve or a rate."""

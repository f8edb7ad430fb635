"""The kinds of work that records tell apart."""

FAILURE = "failure"
SERVICE = "service"
OVERHAUL = "overhaul"
RENEWING = (SERVICE, OVERHAUL)  # planned work, each kind of which includes those before it

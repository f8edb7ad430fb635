"""The kinds of work that records tell apart."""

FAILURE = "failure"
SERVICE = "service"
OVERHAUL = "overhaul"
INSPECTION = "inspection"  # looks for defects, and renews nothing
FINDING = "finding"  # the repair of a defect that planned work found before it failed
RENEWING = (SERVICE, OVERHAUL)  # planned work, each kind of which includes those before it
VISITS = (INSPECTION, *RENEWING)

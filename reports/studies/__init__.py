"""The studies behind docs/figures.md. Run one with: python -m reports.studies.NAME"""

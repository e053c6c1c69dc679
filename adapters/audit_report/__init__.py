"""The period report for an oversight committee."""

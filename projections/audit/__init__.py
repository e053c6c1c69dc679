"""The audit trail, and the report for an oversight committee."""

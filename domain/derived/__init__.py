"""Rates that are not published, but worked out when someone asks."""

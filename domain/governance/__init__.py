"""Changing the rules under control, and answering alerts."""

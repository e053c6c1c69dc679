"""Published rates and their revisions."""

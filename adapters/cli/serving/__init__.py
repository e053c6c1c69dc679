"""Commands that run the live service, and let people and feeds in."""

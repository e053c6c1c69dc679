"""What a period would have published under other rules. Nothing here appends to the log."""

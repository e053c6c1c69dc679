"""What lets someone else check that the log was not changed."""

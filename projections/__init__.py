"""Tables that follow from the log and can be rebuilt from it, and the answers that are read from both."""

"""Signs that a fixing deserves a second look."""

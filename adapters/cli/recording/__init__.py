"""Commands that record ticks and close windows."""

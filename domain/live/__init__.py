"""Publishing by the clock."""

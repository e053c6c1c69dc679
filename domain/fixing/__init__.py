"""The calculation: from ticks to rates. All of it is pure."""

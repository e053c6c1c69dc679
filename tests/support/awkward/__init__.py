"""Seeded markets that are hard to calculate: ties in rounding, huge numbers, gaps and holidays."""

"""Prices, ticks, events, aggregates and use cases. Nothing here does I/O or reads a clock."""

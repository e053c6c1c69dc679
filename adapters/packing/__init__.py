"""Compression of what events hold in bulk: ticks, rates and rule books."""

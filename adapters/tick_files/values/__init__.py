"""Reads columns of cells as prices, stamps and symbols."""

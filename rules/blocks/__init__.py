"""The blocks that a method is composed of: samples, filters, weights and statistics."""

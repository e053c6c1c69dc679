"""Use cases that add to the book: recording ticks, closing windows, adopting rules."""

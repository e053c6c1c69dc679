"""The files that indices read and write."""

"""Builders and reference models that tests share."""

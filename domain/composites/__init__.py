"""Composite prices from the quotes of several contributors."""

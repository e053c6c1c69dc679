"""Cuts each file format into columns of cells."""

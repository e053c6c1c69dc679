"""Turns users' files, request bodies and frames into ticks."""

"""Ticks: how they arrive, and how they are held and stored."""

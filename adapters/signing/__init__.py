"""Signing keys and the checkpoints that they sign."""

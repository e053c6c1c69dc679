"""Signatures, checkpoints, verification and evidence."""

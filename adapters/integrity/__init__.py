"""Checks that a ledger, or the evidence of one rate, is unaltered."""

"""The levels of the currency indices that a ledger records."""

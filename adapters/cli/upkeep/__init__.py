"""Commands that look after the ledger."""

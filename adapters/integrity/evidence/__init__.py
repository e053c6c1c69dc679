"""One rate's history in one file, which can be checked without the ledger."""

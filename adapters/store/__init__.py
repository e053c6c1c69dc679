"""Where a ledger is kept. Nothing outside this package knows eventsourcing or a database."""

"""The facts that a ledger holds. Every module here is loaded, and declares its own topics."""

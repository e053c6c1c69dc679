"""The live service: ticks stream in, windows close by the clock, and the ledger is read over HTTP."""

"""The sending side of the live service: ticks from any file or pipe, in batches over HTTP."""

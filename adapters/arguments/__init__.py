"""What users type: times, pairs, tickers, corrections and the names of indices."""

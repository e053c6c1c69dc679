"""The open book of record for FX benchmark fixings."""

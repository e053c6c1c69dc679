"""Splits work that only reads the log over local processes or a Dask cluster."""

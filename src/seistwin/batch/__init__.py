"""Batch work on a Dask cluster."""

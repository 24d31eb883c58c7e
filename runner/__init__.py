"""Batches, and clients for the competitions' servers."""

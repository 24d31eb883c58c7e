"""Clients for the competitions' servers."""

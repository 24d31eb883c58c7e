"""Chooses among the results of several methods."""

"""Decides which methods run, for how long, and whose policy is kept."""

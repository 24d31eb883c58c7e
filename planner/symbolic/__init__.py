"""Algorithms that work on diagrams, and never list the state space."""

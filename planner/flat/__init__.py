"""Algorithms that list states from the diagrams, and work on arrays."""

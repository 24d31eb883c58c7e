"""Heuristic search: LAO*, the RTDP family and replanning."""

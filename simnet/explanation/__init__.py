"""Explains why one node was wrong at one moment of a saved run, by repeating the run."""

"""Figures and the replay page."""

"""Likely correspondences between two curves."""

"""Spectral clusters, and what is said about them."""

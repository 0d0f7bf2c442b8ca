"""Choosing settings from labelled outlines."""

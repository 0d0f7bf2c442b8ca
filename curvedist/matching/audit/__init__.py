"""Checking a finished path with finer rules."""

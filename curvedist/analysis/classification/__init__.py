"""Telling classes apart by shape, and how well that works on outlines that were held out."""

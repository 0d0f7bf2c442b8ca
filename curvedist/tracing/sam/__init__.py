"""Tracing with a Segment Anything model: the model, the search for specimens, and their outlines."""

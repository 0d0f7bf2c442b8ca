"""Metrics that users write as Python functions, differentiated by JAX."""

"""Flows of the whole space under a Gaussian kernel, which carry a curve's points along."""

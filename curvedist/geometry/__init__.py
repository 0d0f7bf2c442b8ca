"""Splines, the Sobolev energy and the varifold distance: mathematics, no I/O."""

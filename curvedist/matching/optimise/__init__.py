"""Minimising the objective at one resolution."""

"""The path from which the optimiser starts."""

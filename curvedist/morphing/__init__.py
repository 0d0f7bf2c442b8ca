"""The deformation that is drawn, and its colours."""

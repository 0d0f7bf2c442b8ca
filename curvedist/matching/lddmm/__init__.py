"""Matching by geodesic shooting, behind the interface of `Multigrid`."""

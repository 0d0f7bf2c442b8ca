"""The public functions and their results: paths or arrays in, typed results with pictures out."""

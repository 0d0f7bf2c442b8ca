"""The table of specimens: a row for each outline, and columns of factors and numbers."""

"""The Karcher mean, and principal components in its tangent space."""

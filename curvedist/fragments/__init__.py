"""Broken specimens: an intact edge is compared with the stretch of a whole outline that fits it."""

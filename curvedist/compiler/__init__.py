"""The machinery that turns formulas into machine code: decorators, the cache, and vector types."""

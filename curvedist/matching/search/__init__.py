"""Which starts, resolutions and weights to try for a pair."""

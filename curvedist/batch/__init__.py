"""Many pairs: tiles, workers, resuming, neighbours."""

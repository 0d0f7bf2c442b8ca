"""The statistics of groups of specimens."""

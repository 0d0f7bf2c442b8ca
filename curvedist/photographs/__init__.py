"""A run of `trace`: its images and corrections, the work on each, and the folder that it keeps."""

"""Finding specimens in photographs, scans and drawings: pixels in, outlines out."""

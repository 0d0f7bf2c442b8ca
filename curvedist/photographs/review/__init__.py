"""The review of a tracing: a static sheet, a figure, and the page on which outlines are mended."""

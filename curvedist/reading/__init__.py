"""Files and objects in, clean outlines out; one reader a format."""

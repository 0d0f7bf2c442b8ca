"""Files in, clean point arrays out; one reader a format."""

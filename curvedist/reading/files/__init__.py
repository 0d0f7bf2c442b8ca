"""From a path to its contents: finding files, telling their formats, and what belongs beside them."""

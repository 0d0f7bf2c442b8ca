"""The review of a tracing: each outline on its photograph, as a web page and as a figure."""

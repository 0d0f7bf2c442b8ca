"""One module a format, each with `read(data, options) -> Contents`; see `curvedist.reading.contents`."""

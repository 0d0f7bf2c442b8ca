"""Parquet tables, such as Xenium's cell boundaries, and GeoParquet."""

import json
import re

from curvedist.errors import import_extra
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, damaged
from curvedist.reading.options import Options
from curvedist.reading.tables.columns import Factor
from curvedist.reading.tables.frames import Frame, arrow_column, read_frame

_VALUES_A_ROW = 4  # an id, a point's number, x and y, in a table with as many rows as are allowed
_TEXTS = ("string", "large_string")


def read(data: bytes, options: Options) -> Contents:
    arrow = import_extra("pyarrow", "formats", "reading Parquet")
    parquet = import_extra("pyarrow.parquet", "formats", "reading Parquet")
    with damaged("Parquet file"):
        about = parquet.read_metadata(arrow.BufferReader(data))
        groups = [about.row_group(place) for place in range(about.num_row_groups)]
        chunks = [group.column(place) for group in groups for place in range(group.num_columns)]
        # A run of equal values takes next to no room, so the count of values is checked as well as the bytes.
        limits.check(sum(chunk.num_values for chunk in chunks), _VALUES_A_ROW * limits.ROWS, "values")
        limits.check(sum(group.num_rows for group in groups), limits.ROWS, "rows")
        size = sum(chunk.total_uncompressed_size for chunk in chunks)
        limits.check(size, limits.unpacked(len(data)), "bytes when unpacked")
        texts = [field.name for field in about.schema.to_arrow_schema() if str(field.type) in _TEXTS]
        file = parquet.ParquetFile(arrow.BufferReader(data), read_dictionary=texts)
        frame = Frame([], [], _primary_column(about.metadata or {}))
        for name in file.schema_arrow.names:
            column = arrow_column(file.read([name], use_threads=False).column(0))
            if not re.fullmatch(r"__index_level_\d+__", name):
                frame.names.append(name)
                frame.columns.append(column)
            elif isinstance(column, Factor):  # an index of pandas that has names, and no name itself
                frame.names.insert(0, "")
                frame.columns.insert(0, column)
    arrow.default_memory_pool().release_unused()
    return read_frame(frame, options)


def _primary_column(metadata: dict[bytes, bytes]) -> str:
    try:
        return str(json.loads(metadata[b"geo"])["primary_column"])
    except (KeyError, TypeError, ValueError):
        return "geometry"


FORMAT = Format(read=read, signature=rb"PAR1\x15", extensions=(".parquet", ".pq"))

"""An exhibit's table as Parquet."""

import io

from paripassu._exhibits.exhibit import Exhibit


def render(exhibit: Exhibit) -> bytes:
    """Raises ImportError without pyarrow, which is an extra."""
    import pyarrow
    import pyarrow.parquet

    columns = [*exhibit.keys, *exhibit.figures]
    arrays = [x.values.astype(str) if x.values.dtype == object else x.values for x in columns]
    stream = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(arrays, [column.name for column in columns]), stream)
    return stream.getvalue()

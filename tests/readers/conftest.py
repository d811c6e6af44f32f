import textwrap
import warnings

import pytest

from paripassu import DataWarning


@pytest.fixture
def file(tmp_path):
    """Write a file. Any warning about data that a test does not expect is an error."""

    def write(content, name="book.csv"):
        if isinstance(content, str):
            content = textwrap.dedent(content).removeprefix("\n").encode()
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    with warnings.catch_warnings():
        warnings.simplefilter("error", DataWarning)
        yield write

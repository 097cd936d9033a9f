import datetime as dt

import pytest
from metergame.environment.readers import inspect_file
from metergame.environment.scenario.files import FileSource


@pytest.fixture
def source(tmp_path):
    """Writes text, lines or bytes to a file, and points at it."""

    def write(content, name="data.csv", **options):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        if not isinstance(content, bytes):
            content = (content if isinstance(content, str) else "\n".join(content) + "\n").encode()
        path.write_bytes(content)
        return FileSource(file=path, **options)

    return write


@pytest.fixture
def facts(data):
    """What `inspect` says of a real file."""

    def read(pattern, kind, day=None, **options):
        (path,) = data.glob(pattern)
        date = day and dt.date.fromisoformat(day)
        return inspect_file(FileSource(file=path, **options), kind, date).facts

    return read

import pytest

from curvedist.errors import InputError
from tests.reading.shapes import told


@pytest.fixture
def save(tmp_path):
    """Write text or bytes below the test's folder, and return the path."""

    def write(content, name="shape.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def refusal():
    """The message with which one file is refused, checked to be one line that names the file."""

    def message(path, **options):
        with pytest.raises(InputError) as caught:
            told(path, **options)
        assert str(caught.value).startswith(f"{path}: ") and "\n" not in str(caught.value)
        return str(caught.value)

    return message

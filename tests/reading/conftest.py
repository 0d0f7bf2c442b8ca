import pytest

from curvedist.errors import InputError
from tests.reading.shapes import told


@pytest.fixture
def refusal():
    """The message with which one file is refused, checked to be one line that names the file."""

    def message(path, **options):
        with pytest.raises(InputError) as caught:
            told(path, **options)
        assert str(caught.value).startswith(f"{path}: ") and "\n" not in str(caught.value)
        return str(caught.value)

    return message

import pytest

from curvedist import decoding
from curvedist.errors import InputError
from curvedist.settings.config import read_config

TEXT = "größe,µm\n1,2\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_gives_the_same_text(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert decoding.read_text(tmp_path / "a") == TEXT


def test_a_legacy_letter_at_the_very_end():
    assert decoding.decode("a,café".encode("cp1252")) == "a,café"


def test_a_stray_byte_does_not_spoil_the_other_letters():
    assert decoding.decode("größe möwe".encode() + b"\xeb!") == "größe möweë!"


def test_a_named_code_page():
    assert decoding.decode("щука".encode("cp1251"), "cp1251") == "щука"
    with pytest.raises(InputError, match="cannot be decoded as klingon"):
        decoding.decode(b"a", "klingon")


def test_binary_missing_and_huge_files_are_named(tmp_path):
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(decoding.MAX_TEXT_BYTES + 1)
    for name, cause in (("binary", "binary data"), ("absent", "cannot be read"), ("huge", "limit of 256 MB")):
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            decoding.read_text(tmp_path / name)


def test_a_config_file_from_notepad(tmp_path):
    (tmp_path / "a.toml").write_bytes("# Größe\r\nsigma = 0.25\r\n".encode("utf-16"))
    assert read_config(tmp_path / "a.toml").sigma == 0.25

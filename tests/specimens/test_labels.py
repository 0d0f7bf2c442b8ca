import pytest

from curvedist.errors import CurvedistWarning, InputError
from curvedist.specimens.labels import assign_labels, read_labels

LABELS = {"a 1.png": "pike", "b": "blue perch", "c": "pike"}
PLAIN = "file,class\na 1.png,pike\nb,blue perch\nc,pike\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        PLAIN.replace(",", ";").encode("utf-8-sig"),
        "Survey, spring\n\n# by eye\n" + PLAIN + ",\n\n",
        PLAIN.replace("file,class", "Fisch,Art"),
        PLAIN.partition("\n")[2],
        '"","file","class"\n"1","a 1.png","pike"\n"2","b","blue perch"\n"3","c","pike"\n',
        "class,file\npike,a 1.png\nblue perch,b\npike,c\n",
        'name, species, note\na 1.png, pike, "big, old"\nb, blue perch\nc, pike\nd,\n',
    ],
)
def test_dialects(save, content):
    assert read_labels(save(content, "labels.csv")) == LABELS


def test_a_workbook(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in [("file", "class"), *LABELS.items(), (7, 2)]:
        book.active.append(row)
    book.save(tmp_path / "labels.xlsx")
    assert read_labels(tmp_path / "labels.xlsx") == LABELS | {"7": "2"}


def test_a_legacy_code_page_is_said(save):
    with pytest.warns(CurvedistWarning, match="Windows-1252"):
        assert read_labels(save("file,class\nmöwe,à\n".encode("cp1252"))) == {"möwe": "à"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "is empty"), ("file,class\n", "no labels"), ("file\na\nb\n", "one column"),
     (PLAIN + "b,eel\n", "line 5: 'b' is both"), (PLAIN + ",eel\n", "line 5")],
)  # fmt: skip
def test_refusals(save, content, cause):
    with pytest.raises(InputError, match=f"labels.csv: .*{cause}"):
        read_labels(save(content, "labels.csv"))


def test_names_match_with_or_without_extension_case_and_folder():
    labels = {
        "a.png": "1",
        "v1.5": "2",
        "sub\\B.TXT": "3",
        "c": "4",
        "mo\u0308we": "5",
        "left/d": "6",
        "z": "7",
    }
    found = assign_labels(["a", "v1.5", "v1", "sub/b", "deep/c", "möwe", "right/d"], labels)
    assert found.classes == ["1", "2", None, "3", "4", "5", None]
    assert (found.unlabelled, found.unused) == (["v1", "right/d"], ["left/d", "z"])


def test_a_label_that_fits_two_outlines_goes_to_neither():
    assert assign_labels(["left/a", "right/a"], {"a": "1"}).classes == [None, None]

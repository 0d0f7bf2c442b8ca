import numpy as np
import pytest

from curvedist.errors import CurvedistWarning, InputError
from curvedist.specimens.assembly import assemble
from curvedist.specimens.tree import read_tree, tip_numbers, tips_of, tree_of

NEWICK = "(('Aus bus':1,Aus_cus:2)95:3[&rate=1],(é:1.5,d:1e0):0.5):7;"
NEXUS = """#NEXUS
begin trees;
translate 1 Aus_bus, 2 Aus_cus, 3 é, 4 d;
tree one = [&R] ((1:1,2:2):3,(3:1.5,4:1):.5);
end;"""


@pytest.mark.parametrize("text", [NEWICK, NEWICK[:-1], NEWICK.replace(",", ",\r\n "), NEXUS])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_covariance_is_the_path_shared_below_the_ancestor_of_the_chosen_tips(text, encoding, tmp_path):
    (tmp_path / "tree").write_bytes(text.encode(encoding))
    tree = read_tree(tmp_path / "tree")
    tips = tip_numbers(tree, ["Aus_bus", "aus cus", "é"])
    assert tree.covariance(tips).tolist() == [[4, 3, 0], [3, 5, 0], [0, 0, 2]]
    assert tree.covariance(tips[:2]).tolist() == [[1, 0], [0, 2]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("((a,b),c);", "no length"),
        ("((a:1,b:-1):1,c:1);", "the length -1"),
        ("((a:0,b:0):1,c:1);", "no length parts the tips 'a' and 'b'"),
        ("((a:1,b:1):1,c:0);", "no distance from the root"),
        ("((a:1,a:1):1,c:1);", "two tips have the name a"),
        ("((a_b:1,'a b':1):1,c:1);", "one name"),
        ("((a:1,b:1):1,c:1", "cannot be read"),
        ("((a:1,b:x):1,c:1);", "cannot be read"),
        ("(a:1,b:1,c:1);(a:1,b:1,c:1);", "holds 2 trees"),
        ("name,class\na,b", "cannot be read"),
        ("", "tree"),
        ("(" * 3000 + "a:1" + "".join(f",t{i}:1):1" for i in range(3000)), "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_a_faulty_tree_is_refused_in_one_line(text, cause, tmp_path):
    (tmp_path / "bad.nwk").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"bad.nwk: .*{cause}") as caught:
        read_tree(tmp_path / "bad.nwk").covariance(np.arange(3))
    assert "\n" not in str(caught.value)


def test_numbers_in_a_nexus_file_without_a_list_of_taxa_are_names(save):
    tree = read_tree(
        save("#NEXUS\n[a tree = from R;]\nbegin trees;\ntree t = ((3:1,1:1):1,2:2);\nend;", "t.nex")
    )
    assert tree.tips == ["3", "1", "2"]
    assert tip_numbers(tree, ["001", "003"]).tolist() == [1, 0]


@pytest.mark.parametrize(
    "text", ["#NEXUS\nbegin trees; tree t = [&U] ((a:1,b:1):1,c:2); end;", "(a:1,b:2,(c:1,d:3):1);"]
)
def test_an_unrooted_tree_gets_a_warning(save, text):
    with pytest.warns(CurvedistWarning, match="unrooted.*depend on the root"):
        read_tree(save(text, "tree"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["[&R] (a:1,b:2,(c:1,d:3):1);", "(a:2,b:2,(c:1,d:1):1);"])
def test_three_branches_at_a_true_root_get_none(save, text):
    assert len(read_tree(save(text, "tree")).tips) == 4


def test_two_columns_that_name_the_tips_and_disagree_need_a_choice(save):
    file, names = save("((a:1,b:1):1,c:2);", "tree"), list("wxyz")
    table = assemble(names, None, {}, {"name": names, "field": list("bacc"), "species": list("abcc")})
    with pytest.raises(InputError, match="--tips field or --tips species"):
        tips_of(read_tree(file), table, None)
    assert tips_of(tree_of(file, "species"), table, None) == ("species", list("abcc"))


def test_tips_may_be_the_folders_or_the_images(save):
    tree, names = read_tree(save("((a:1,b:1):1,c:2);", "tree")), list("012")
    for column, details in (
        ("folder", {"path": ["s/b/0.txt", "s/a/1.txt", "s/c/2.txt"]}),
        ("image", {"image": ["b.jpg", "a.jpg", "c.jpg"]}),
    ):
        found, cells = tips_of(tree, assemble(names, None, details, None), None)
        assert found == column
        assert tip_numbers(tree, cells).tolist() == [1, 0, 2]

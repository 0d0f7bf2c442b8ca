import numpy as np
import pytest

from curvedist.errors import InputError
from curvedist.specimens.tree import read_tree, tip_numbers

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

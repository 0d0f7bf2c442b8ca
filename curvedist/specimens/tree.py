"""A phylogeny in Newick or NEXUS, and which of its tips each specimen belongs to."""

import dataclasses
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from curvedist.decoding import read_text
from curvedist.errors import InputError, SettingsError
from curvedist.specimens.names import bare, plain
from curvedist.specimens.table import Specimens
from curvedist.words import listed, quoted


@dataclass(frozen=True, eq=False)
class Tree:
    """Each branch has a length, and leads to the tips from its `first` up to, but without, its `last`."""

    origin: str  # the file's name and a colon
    tips: list[str]
    branches: list[tuple[int, int, float]]
    column: str | None = None  # of the table of specimens, that the user says names the tips

    def covariance(self, tips: np.ndarray) -> np.ndarray:
        """For tips in rising order, the length of the path that each two share from the ancestor of all."""
        shared = np.zeros((len(tips), len(tips)))
        for first, last, length in self.branches:
            start, stop = np.searchsorted(tips, (first, last))
            if stop - start < len(tips):
                shared[start:stop, start:stop] += length
        apart = (
            shared.diagonal() + shared.diagonal()[:, None] - 2 * shared + np.diag(np.full(len(tips), np.inf))
        )
        pair = np.unravel_index(apart.argmin(), apart.shape)
        if apart[pair] <= 1e-10 * shared.max():
            a, b = (quoted(self.tips[tips[i]]) for i in pair)
            raise InputError(
                f"{self.origin}no length parts the tips {a} and {b}; lengthen a branch or drop one"
            )
        if np.linalg.eigvalsh(shared)[0] <= 1e-12 * shared.max():
            raise InputError(f"{self.origin}a tip is at no distance from the root; give its branch a length")
        return shared


def tree_of(path: str | os.PathLike[str] | None, column: str | None) -> Tree | None:
    """The tree of `--tree`, if one is given, with the column of `--tips`."""
    if path is None and column is not None:
        raise SettingsError("--tips names the column that holds the tips of a tree: add --tree")
    return None if path is None else dataclasses.replace(read_tree(path), column=column)


def read_tree(path: str | os.PathLike[str]) -> Tree:
    nodes = list(_parsed(read_text(path).strip(), f"{path}: ").postorder_node_iter())
    tips: list[str] = []
    spans: dict[int, tuple[int, int]] = {}
    branches = []
    for node in nodes:
        if children := node.child_nodes():
            spans[id(node)] = spans[id(children[0])][0], len(tips)
        else:
            tips.append(plain(node.taxon.label if node.taxon else ""))
            spans[id(node)] = len(tips) - 1, len(tips)
        if node is not nodes[-1]:
            if node.edge.length is None or not 0 <= node.edge.length < np.inf:
                fault = "no length" if node.edge.length is None else f"the length {node.edge.length:g}"
                raise InputError(
                    f"{path}: a branch towards {quoted(tips[-1])} has {fault}; each needs one of 0 or more"
                )
            branches.append((*spans[id(node)], float(node.edge.length)))
    if len(tips) < 3:
        raise InputError(f"{path}: has {len(tips)} tip(s), and a tree needs at least three")
    seen: dict[str, str] = {}
    for tip in filter(None, tips):
        if _key(tip) in seen:
            raise InputError(f"{path}: the tips {quoted(seen[_key(tip)])} and {quoted(tip)} have one name")
        seen[_key(tip)] = tip
    return Tree(f"{path}: ", tips, branches)


def _parsed(text: str, origin: str) -> Any:
    import dendropy
    from dendropy.utility.error import DataParseError

    try:
        trees = dendropy.TreeList.get(
            data=text if text.endswith(";") else text + ";",
            schema="nexus" if text[:6].upper() == "#NEXUS" else "newick",
            preserve_underscores=True,
        )
    except RecursionError:
        raise InputError(
            f"{origin}the tree is nested too deeply; prune it to the tips that you have"
        ) from None
    except (DataParseError, ValueError, IndexError) as error:
        cause = str(getattr(error, "message", error)).partition("\n")[0]
        if twice := re.search(r"Duplicate taxon labels: (.*)", str(error)):
            cause = f"two tips have the name {twice.group(1)}"
        raise InputError(f"{origin}cannot be read as a Newick or NEXUS tree: {cause[:120]}") from None
    if len(trees) != 1:
        raise InputError(f"{origin}holds {len(trees)} trees, where one is wanted")
    return trees[0]


def tips_of(tree: Tree, table: Specimens, together: str | None) -> tuple[str | None, list[str | None]]:
    """The column that names the most tips, or None if the outlines' own names do; and its values."""
    if tree.column is not None:
        return table.heading(tree.column), table.factor(tree.column)
    known = {_key(tip) for tip in tree.tips}
    choices: dict[str | None, Sequence[str | None]] = {} if together is None else {together: []}
    choices[None] = [name if _key(name) in known else bare(name) for name in table.names]
    choices.update(table.columns.items())
    found = {c: len(known & {_key(cell) for cell in set(cells) if cell}) for c, cells in choices.items()}
    column = max(found, key=found.__getitem__)
    if not found[column]:
        raise InputError(
            f"{tree.origin}its tips, such as {quoted(tree.tips[0])}, are neither the outlines' names nor the "
            "values of any column of the table"
        )
    return column, list(choices[column])


def tip_numbers(tree: Tree, names: Sequence[str]) -> np.ndarray:
    """The place of each name among the tips."""
    place = {_key(tip): number for number, tip in enumerate(tree.tips)}
    if missing := [quoted(name) for name in dict.fromkeys(names) if _key(name) not in place]:
        raise InputError(
            f"{tree.origin}{len(missing)} tip(s) are missing from the tree: {listed(missing)}; "
            "add them, or take their rows out of the table"
        )
    return np.array([place[_key(name)] for name in names])


def _key(name: str) -> str:
    """Newick writes a space as an underscore."""
    return name.replace("_", " ").casefold()

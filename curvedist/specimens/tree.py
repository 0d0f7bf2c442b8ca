"""A phylogeny in Newick or NEXUS, and which of its tips each specimen belongs to."""

import dataclasses
import logging
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from curvedist.curves.coarseness import RESOLUTION
from curvedist.decoding import read_text
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.specimens.joins import NEARLY
from curvedist.specimens.names import as_argument, pair_names, plain
from curvedist.specimens.table import SIZE, Cells, Specimens
from curvedist.specimens.values import is_measure, is_numeral
from curvedist.words import listed, quoted

_log = logging.getLogger("curvedist")

_COMMENT = r"\[[^\]]*\]"
_NEXUS_TREE = re.compile(
    rf"\bu?tree\s(?:'[^']*'|{_COMMENT}|[^=;'\[])*+=((?:'[^']*'|{_COMMENT}|[^;'\[])*+;)", re.IGNORECASE
)
_NEXUS_TAXA = re.compile(r"\btranslate\s|\bbegin\s+(?:taxa|data|characters)\s*;", re.IGNORECASE)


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
    parsed = _parsed(read_text(path).strip(), f"{path}: ")
    nodes = list(parsed.postorder_node_iter())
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
    tree = Tree(f"{path}: ", tips, branches)
    if sign := _sign_of_no_root(tree, parsed.is_rooted, len(nodes[-1].child_nodes())):
        message = (
            f"{path}: the tree {sign}, but is used as rooted where the file begins it; K and the tests "
            "depend on the root, so root it first, on an outgroup"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    return tree


def _sign_of_no_root(tree: Tree, marked_rooted: bool | None, first_branches: int) -> str | None:
    """Programs write an unrooted tree with three branches at its base. A dated one may truly have three."""
    if marked_rooted is not None:
        return None if marked_rooted else "is marked as unrooted"
    depths = np.zeros(len(tree.tips))
    for first, last, length in tree.branches:
        depths[first:last] += length
    dated = np.ptp(depths) <= 0.01 * depths.max()
    return "seems unrooted, with three branches at its base" if first_branches == 3 and not dated else None


def _parsed(text: str, origin: str) -> Any:
    import dendropy
    from dendropy.utility.error import DataParseError

    text, nexus = text if text.endswith(";") else text + ";", text[:6].upper() == "#NEXUS"
    if nexus and not _NEXUS_TAXA.search(text):
        # Without a list of taxa, a number is a tip's name, where DendroPy takes it for a place in that list.
        statements = _NEXUS_TREE.findall(re.sub(r"\[(?!&)[^\]]*\]", "", text))
        text, nexus = "\n".join(statements) or text, not statements
    try:
        trees = dendropy.TreeList.get(
            data=text,
            schema="nexus" if nexus else "newick",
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


def tips_of(tree: Tree, table: Specimens, together: str | None) -> tuple[str | None, Cells]:
    """The column that names the tips, or None if the outlines' own names do; and its values.

    Without `--tips` it is the one that names the most, unless another fits as well and disagrees.
    """
    columns = [tree.column] if tree.column is not None else _possible_columns(table, together)
    fits = sorted(
        (_TipColumn.of(tree, table, column) for column in columns), key=lambda fit: fit.rank, reverse=True
    )
    best = fits[0]
    if not best.rank[0]:
        what = "neither the outlines' names nor the values of any column of the table"
        what = what if tree.column is None else f"not the values of {best}"
        raise InputError(f"{tree.origin}its tips, such as {quoted(tree.tips[0])}, are {what}")
    rival = next((fit for fit in fits[1:] if fit.contests(best)), None)
    if rival is not None and (together is None or best.column != together):
        raise InputError(
            f"{tree.origin}both {best} and {rival} name its tips, and they disagree; say which is meant with "
            f"--tips {as_argument(best.column or 'name')} or --tips {as_argument(rival.column or 'name')}"
        )
    if rival is not None:
        table.say(
            f"the tree's tips are taken from {best}, but {rival} fits too and disagrees; --tips says which"
        )
    _log.info("%sthe tips are joined by %s (%s in use)", tree.origin, best, f"{best.rank[0]:,}")
    return None if best.column is None else table.heading(best.column), best.cells


def _possible_columns(table: Specimens, together: str | None) -> list[str | None]:
    """In the order in which they are preferred, where they fit equally and agree."""
    usable = [h for h in table.headings if h not in table.faults and h not in (SIZE, RESOLUTION)]
    return list(dict.fromkeys([together, None, *usable] if together else [None, *usable]))


@dataclass(frozen=True, eq=False)
class _TipColumn:
    column: str | None
    cells: Cells
    tips: np.ndarray  # each outline's place among the tips, or -1

    @classmethod
    def of(cls, tree: Tree, table: Specimens, column: str | None) -> "_TipColumn":
        given: Sequence[str | None] = table.names
        if column is not None:
            column = table.heading(column) if column == tree.column else column
            given = table.columns.get(column) or table.spare[column]
        places = _places(tree, [cell for cell in dict.fromkeys(given) if cell])
        tips = np.array([places.get(cell or "", -1) for cell in given])
        if column and tree.column is None and is_measure(column) and all(map(is_numeral, places)):
            tips[:] = -1
        return cls(column, list(given), tips)

    @property
    def rank(self) -> tuple[int, int]:
        """How many tips it names, and for how many outlines."""
        named = self.tips[self.tips >= 0]
        return len(set(named.tolist())), len(named)

    def contests(self, best: "_TipColumn") -> bool:
        (tips, outlines), both = self.rank, (self.tips >= 0) & (best.tips >= 0)
        return tips >= 3 and outlines >= NEARLY * best.rank[1] and bool((self.tips != best.tips)[both].any())

    def __str__(self) -> str:
        return "the outlines' names" if self.column is None else f"the column {quoted(self.column)}"


def tip_numbers(tree: Tree, names: Sequence[str]) -> np.ndarray:
    """The place of each name among the tips."""
    places = _places(tree, list(dict.fromkeys(names)))
    if missing := [quoted(name) for name in dict.fromkeys(names) if name not in places]:
        raise InputError(
            f"{tree.origin}{len(missing)} tip(s) are missing from the tree: {listed(missing)}; "
            "add them, or leave their outlines out with --where"
        )
    return np.array([places[name] for name in names])


def _places(tree: Tree, names: Sequence[str]) -> dict[str, int]:
    """The tip of each name that has one. As in a table, extensions, folders and leading zeros may differ."""
    place = {_key(tip): number for number, tip in enumerate(tree.tips) if tip}
    keys = {name: _key(name) for name in names}
    paired = pair_names(list(dict.fromkeys(keys.values())), place)
    return {name: place[paired[key]] for name, key in keys.items() if key in paired}


def _key(name: str) -> str:
    """Newick writes a space as an underscore."""
    return name.replace("_", " ").casefold()

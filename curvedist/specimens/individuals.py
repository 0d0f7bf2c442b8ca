"""Numbers of individuals that begin again in each group, which `--together` would merge."""

import re
from collections import defaultdict

from curvedist.reading.tables.headers import words
from curvedist.specimens.names import as_argument
from curvedist.specimens.table import Cells, Specimens
from curvedist.words import quoted

# What no individual has two of.
_KIND_WORDS = {
    "species", "sp", "spp", "taxon", "genus", "variety", "var", "cultivar", "breed", "strain", "genotype",
    "sex", "population", "pop", "locality", "country", "stock", "ecotype", "colony", "plate",
}  # fmt: skip
# What does hold several species or both sexes.
_PLACE_WORDS = {
    "site",
    "plot",
    "block",
    "station",
    "family",
    "nest",
    "litter",
    "brood",
    "tank",
    "batch",
    "year",
}


def is_numbered(cells: Cells) -> bool:
    """Whether these are names such as 3, P3 or C, which say nothing of the group."""
    return all(len(cell) == 1 or re.search(r"\d", cell) for cell in set(cells) if cell)


def warn_of_restarts(table: Specimens, together: str) -> bool:
    """Warn, and return True, if the table itself shows that `together` begins again within another column."""
    individuals = table.columns[together]
    if not is_numbered(individuals) or _PLACE_WORDS.intersection(words(together)):
        return False
    for heading in [*table.own, "folder"]:
        groups = table.columns.get(heading) or table.spare.get(heading)
        if groups is None or heading in (together, *table.parts_of(together)):
            continue
        kinds = defaultdict(set)
        for individual, group in zip(individuals, groups, strict=True):
            if individual and group:
                kinds[individual].add(group)
        shared = sum(len(own) > 1 for own in kinds.values())
        if shared > 1 and _KIND_WORDS.intersection(words(heading)) and 5 * shared >= len(kinds):
            table.say(restart_warning(together, heading, "so they count as one individual"))
            return True
    return False


def restart_warning(together: str, group: str, evidence: str) -> str:
    return (
        f"the same values of {quoted(together)} occur under different values of {quoted(group)}, {evidence}; "
        f"if the numbers begin again in each group, write --together {as_argument(f'{group}:{together}')}"
    )

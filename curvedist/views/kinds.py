"""The kinds of picture that `plot` draws of a stored result. Nothing slow is imported: `--help` reads this.

To add one, write a function from a `Subject` to a `Picture`, and give it a line in KINDS.
"""

from typing import NamedTuple


class Kind(NamedTuple):
    drawing: str  # "module:function", in this package
    shows: str
    results: str  # the commands whose results it takes. A mean stands for the pca that follows from it.
    options: str = ""  # which of the keywords of `plot` that only some kinds have


_MAP = "by axes ellipses hulls outlines morphospace annotate tree"

KINDS = {
    "deformation": Kind("geodesic_plot:deformation", "one outline turning into the other", "match"),
    "mean": Kind("statistics_plot:mean", "the mean over the outlines", "mean pca", "by"),
    "map": Kind("map_plot:shape_map", "the outlines on two axes of shape", "pca pairwise neighbors", _MAP),
    "modes": Kind("statistics_plot:modes", "the shapes along components", "pca", "axes"),
    "scree": Kind("statistics_plot:scree", "each axis' share of the variation", "pca pairwise"),
    "size": Kind("size_plot:allometry", "shape against size", "pca pairwise", "by size"),
    "matrix": Kind("matrix_plot:matrix", "the distances as a heat map", "pca pairwise", "by"),
    "tree": Kind("tree_plot:tree", "a tree of the distances, or a phylogeny", "pca pairwise", "by tree"),
    "neighbors": Kind("gallery:neighbors", "outlines beside their nearest", "pca pairwise neighbors query"),
    "fragments": Kind("fragment_plot:fragments", "fragments on their nearest whole outlines", "fragments"),
    "outlines": Kind(
        "gallery:outlines", "the outlines, group by group", "mean pca pairwise neighbors read", "by"
    ),
    "correspondence": Kind(
        "correspondence_plot:correspondence",
        "corresponding points on the outlines as they lay",
        "mean pca pairwise",
    ),
    "overview": Kind("map_plot:overview", "the map, with the modes or the matrix", "pca pairwise", _MAP),
}
# The kind that a result gets unless another is asked for, where that is not the map.
USUAL = {
    "match": "deformation",
    "mean": "mean",
    "query": "neighbors",
    "fragments": "fragments",
    "read": "outlines",
}

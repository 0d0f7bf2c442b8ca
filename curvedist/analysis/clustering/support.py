"""Whether a collection holds more than one group: a test for a gap in the density of its shapes.

The null hypothesis is one population with a single peak, however long, skewed or curved it is. That is a
weaker claim than one Gaussian, which a skewed population would fail without having any groups.

1. Ward's method cuts the principal coordinates into k cells, for several k.
2. The members of two cells are projected on the line through their centres, each member's own centre being
   taken without it. Along that line, let a be the lower of the two cells' peaks of density and b the lowest
   density between them, both as counts.
3. The cells are linked into a tree by the pairs with the highest b/a. So a chain of cells without a gap holds
   together even if its two ends are far apart.
4. A link's gap is z = √2·(√a − √b), about a standard normal deviate where the density is flat. The statistic
   is the largest, over k, of Σ z² among the tree's links.
5. Its p-value comes from the same steps on uniform samples with the same variance along each coordinate. Of
   all densities with one peak, a flat one shows false gaps most readily (Hartigan and Hartigan 1985).
"""

import numpy as np
from scipy.cluster import hierarchy
from scipy.sparse.csgraph import minimum_spanning_tree

CELLS = (2, 3, 4, 6, 8, 12)
WIDTH = 0.15
ROUNDS = 3
PLACES = np.linspace(-0.2, 1.2, 15)


def gaps(points):
    tree = hierarchy.linkage(points, "ward")
    out = []
    for k in CELLS:
        if k > 2 and k > len(points) / 4:
            break
        cells = hierarchy.fcluster(tree, k, "maxclust") - 1
        for _ in range(ROUNDS + 1):
            cells = np.unique(cells, return_inverse=True)[1]
            member = np.eye(cells.max() + 1)[cells]
            sizes = member.sum(axis=0)
            centres = member.T @ points / sizes[:, None]
            squares = (points**2).sum(1)[:, None] - 2 * points @ centres.T + (centres**2).sum(1)
            if _ < ROUNDS:
                cells = squares.argmin(1)
        n = sizes[cells][:, None]
        own = squares[np.arange(len(cells)), cells][:, None]
        between = ((centres[:, None] - centres) ** 2).sum(2)[cells]
        dot = (own + between - squares) / 2
        e = 1 / np.maximum(n - 1, 1)
        t = (1 + e) * (dot + e * own) / np.maximum(between + 2 * e * dot + e * e * own, 1e-300)
        t = np.where(n > 1, t, 0)
        w = np.exp(-0.5 * ((t[..., None] - PLACES) / WIDTH) ** 2)
        d = np.tensordot(member, w, (0, 0))
        d = d + d.transpose(1, 0, 2)[..., ::-1]
        peak = np.minimum(np.maximum.accumulate(d, 2), np.maximum.accumulate(d[..., ::-1], 2)[..., ::-1])
        z = np.sqrt(2) * (np.sqrt(peak) - np.sqrt(d))
        at = z.argmax(2)[..., None]
        ratio = np.take_along_axis(d / np.maximum(peak, 1e-300), at, 2)[..., 0]
        links = minimum_spanning_tree(np.triu(2 - ratio, 1)).nonzero()
        out.append(z.max(2)[links])
    return out

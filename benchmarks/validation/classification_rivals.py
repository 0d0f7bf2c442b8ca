"""Six usual recipes for classifying outlines: two kinds of features, each with three classifiers.

They share no code with `classify`. Each is told that rare classes count as much as common ones.
"""

import numpy as np
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, StratifiedGroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from curvedist.curves.polygons import area, resampled

POINTS = 100
STARTS = 4  # tried between one point and the next
HARMONICS = 20
ROUNDS = 5  # of aligning to the mean


def procrustes_points(outlines, closed, reflect):
    """n × POINTS complex points of norm 1, at the start, turn and (if allowed) mirror nearest their mean."""
    forms = np.array([_forms(points, closed, reflect) for points in outlines])
    mean = forms[0, 0]
    for _ in range(ROUNDS):
        products = forms @ mean.conj()
        best = np.arange(len(forms)), np.abs(products).argmax(axis=1)
        aligned = forms[best] * np.exp(-1j * np.angle(products[best]))[:, None]
        mean = aligned.mean(axis=0)
    return aligned


def _forms(points, closed, reflect):
    points = points[::-1] if closed and area(points) < 0 else points
    z = resampled(points, POINTS * STARTS if closed else POINTS, closed) @ [1, 1j]
    if closed:
        places = (np.arange(len(z))[:, None] + np.arange(0, len(z), STARTS)) % len(z)
        forms = np.concatenate([side[places] for side in (z, z[::-1].conj())[: 1 + reflect]])
    else:
        forms = np.array([z, z[::-1], z.conj(), z[::-1].conj()][: 2 + 2 * reflect])
    forms = forms - forms.mean(axis=1, keepdims=True)
    return (forms / np.linalg.norm(forms, axis=1, keepdims=True)).astype(np.complex64)


def fourier_descriptors(aligned, closed):
    """pyefd's descriptors, normalised on the first ellipse, with the signs that this leaves open made alike.

    An open curve is closed by its chord and keeps its Procrustes pose, since its ends fix the start.
    """
    import pyefd

    polygons = [np.column_stack([z.real, z.imag])[[*range(len(z)), 0]].astype(float) for z in aligned]
    found = np.array([pyefd.elliptic_fourier_descriptors(p, HARMONICS, normalize=closed) for p in polygons])
    other_end = (-1.0) ** np.arange(1, HARMONICS + 1)[:, None]
    forms = np.stack([found * sign for sign in (1, -other_end)], axis=1).reshape(len(found), 2, -1)
    chosen = forms[:, 0]
    for step in range(ROUNDS * closed):
        mean = chosen.mean(axis=0) if step else chosen[0]
        chosen = forms[np.arange(len(forms)), (forms @ mean).argmax(axis=1)]
    return chosen


def rival_features(outlines, closed, reflect):
    aligned = procrustes_points(outlines, closed, reflect)
    points = np.hstack([aligned.real, aligned.imag]).astype(float)
    return {"Fourier": fourier_descriptors(aligned, closed), "Procrustes": points}


def _models(classes, individuals):
    priors = np.full(len(set(classes)), 1 / len(set(classes)))
    inner = list(StratifiedGroupKFold(3).split(classes, classes, individuals))
    machine = GridSearchCV(
        SVC(class_weight="balanced"), {"C": [1, 10, 100]}, scoring="balanced_accuracy", cv=inner
    )
    return {
        "PCA, LDA": make_pipeline(PCA(0.99), LinearDiscriminantAnalysis(priors=priors)),
        "shrunk LDA": LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=priors),
        "SVM": make_pipeline(StandardScaler(with_std=False), machine),
    }


def rival_predictions(features, classes, individuals, folds):
    """For each recipe, the class that it gives each outline when that outline's fold is held out."""
    found = {}
    for fold in np.unique(folds):
        test = folds == fold
        for kind, values in features.items():
            for name, model in _models(classes[~test], individuals[~test]).items():
                model.fit(values[~test], classes[~test])
                found.setdefault(f"{kind}: {name}", classes.copy())[test] = model.predict(values[test])
    return found

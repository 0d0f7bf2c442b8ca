"""Dealing outlines into folds and samples, with the classes spread evenly and no individual parted."""

import numpy as np


def deal_folds(
    classes: np.ndarray, individuals: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """The fold of each outline, from 0. There are fewer than `count` if there are fewer individuals."""
    individuals = np.unique(individuals, return_inverse=True)[1]
    rarity = np.argsort(np.argsort(individuals_in(classes, individuals), kind="stable"))
    # An individual with several classes is dealt with its rarest, which most needs spreading.
    dealt_with = np.full(individuals.max() + 1, len(rarity))
    np.minimum.at(dealt_with, individuals, rarity[classes])
    order = np.lexsort((rng.random(len(dealt_with)), dealt_with))
    return (np.argsort(order) % count)[individuals]


def sparing_classes(folds: np.ndarray, classes: np.ndarray, individuals: np.ndarray) -> np.ndarray:
    """The folds, with −1 for the individuals of a class that lies in one fold and so cannot be held out."""
    alone = individuals_in(classes, folds)[classes] == 1
    return np.where(np.isin(individuals, individuals[alone]), -1, folds)


def individuals_in(classes: np.ndarray, individuals: np.ndarray) -> np.ndarray:
    """How many different individuals each class has. Both are numbers from 0."""
    span = individuals.max() + 1
    return np.bincount(np.unique(classes * span + individuals) // span)


def even_sample(
    classes: np.ndarray, individuals: np.ndarray, most: int, rng: np.random.Generator
) -> np.ndarray:
    """At most `most` outlines, taken from each class in turn, and within it from each individual in turn."""
    if len(classes) <= most:
        return np.arange(len(classes))
    chance = rng.random(len(classes))
    turn = _ranks(classes * (individuals.max() + 1) + individuals, chance)
    turn = _ranks(classes, turn + rng.random(len(classes)))
    return np.sort(np.argsort(turn + chance)[:most])


def _ranks(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The place of each value within its group, from 0."""
    order = np.lexsort((values, groups))
    places = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return places[np.argsort(order)]

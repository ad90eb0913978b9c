"""The search of Pascual, Aminifar and Atienza, as the paper describes it."""

import numpy as np

# The side and the name of each of its ten features.
FEATURES = [
    (0, "power (4, 8)"),
    (0, "relative power (4, 8)"),
    (0, "power (0.5, 4)"),
    (1, "relative power (4, 8)"),
    (1, "D7 permutation 5"),
    (1, "D7 permutation 7"),
    (1, "D6 permutation 7"),
    (1, "D3 Renyi"),
    (1, "D6 sample 0.2"),
    (1, "D6 sample 0.35"),
]


def stored_values(quantised):
    """Return the values of a history's quantised features, up to each one's unit and offset."""
    values = quantised.astype(float)
    octaves, twelfths = np.divmod(quantised[:, :4], 12)
    values[:, :4] = np.rint(64 * 2 ** (twelfths / 12)) * 2.0**octaves
    return values


def norms(features, length):
    """Return, for each interval of `length` rows, how far it lies from the rest."""
    deviations = features.std(axis=0)
    z = (features - features.mean(axis=0)) / np.where(deviations > 0, deviations, 1)
    result = []
    for first in range(len(z) - length + 1):
        outside = [row for row in range(0, len(z), 4) if not first <= row < first + length]
        differences = np.abs(z[first : first + length, None] - z[outside])
        result.append(np.linalg.norm(differences.mean(axis=(0, 1))))
    return np.array(result)

"""The entropies of e-Glass, on short runs of wavelet coefficients."""

from math import log, sqrt

from .arrays import LOG_2, log2

_SILENT = 1e-12  # from C: SILENT_POWER


def permutation_entropies(x: "list[float]") -> "list[float]":
    """Return those of orders 3, 5 and 7, in bits. Each order adds a digit to the patterns."""
    patterns, ranks, radix = [0] * len(x), [0] * len(x), 1
    entropies = []
    for k in range(1, 7):
        radix *= k
        count = len(x) - k
        for i in range(count):
            ranks[i] = rank = ranks[i + 1] + (x[i] > x[i + k])
            patterns[i] += rank * radix
        if k % 2 == 0:
            counts: dict[int, int] = {}
            for pattern in patterns[:count]:
                counts[pattern] = counts.get(pattern, 0) + 1
            repeats = sum(n * log2(n) for n in counts.values() if n > 1)
            entropies.append(log2(count) - repeats / count)
    return entropies


def power_entropies(x: "list[float]") -> "list[float]":
    """Return the Shannon, Renyi and Tsallis entropies of the normalised power."""
    total = sum(value * value for value in x)
    if not total > _SILENT:
        return [0, 0, 0]
    shannon = collision = 0.0
    for value in x:
        share = value * value / total
        shannon -= share * log(share + _SILENT)
        collision += share * share
    return [shannon / LOG_2, -log2(collision), 1 - collision]


def sample_entropies(x: "list[float]") -> "list[float]":
    """Return those at tolerances of 0.2 and 0.35 standard deviations, in nats."""
    mean, templates = sum(x) / len(x), len(x) - 2
    deviation = sqrt(sum((value - mean) ** 2 for value in x) / len(x))
    widest = 0.35 * deviation
    distances = []  # Chebyshev distances between templates of two values, and of three
    for i in range(templates):
        for j in range(i + 1, templates):
            if -widest < x[i] - x[j] < widest:
                of_two = max(abs(x[i] - x[j]), abs(x[i + 1] - x[j + 1]))
                distances.append((of_two, max(of_two, abs(x[i + 2] - x[j + 2]))))
    entropies = []
    for tolerance in (0.2 * deviation, widest):
        pairs = sum(of_two < tolerance for of_two, _ in distances)
        triples = sum(of_three < tolerance for _, of_three in distances)
        entropies.append(log(pairs / triples if triples else templates * (templates - 1) // 2))
    return entropies

"""The entropies of e-Glass, on short runs of wavelet coefficients."""

from math import log, sqrt

_LN2 = log(2)
_SILENT = 1e-12


def log2(x: float) -> float:
    return log(x) / _LN2


def permutation_entropies(x: "list[float]") -> "list[float]":
    """Of orders 3, 5 and 7, in bits. Each order extends the last one's patterns by a digit."""
    patterns, ranks, place = [0] * len(x), [0] * len(x), 1
    entropies = []
    for k in range(1, 7):
        place *= k
        count = len(x) - k
        for i in range(count):
            ranks[i] = rank = ranks[i + 1] + (x[i] > x[i + k])
            patterns[i] += rank * place
        if k % 2 == 0:
            times: dict[int, int] = {}
            for pattern in patterns[:count]:
                times[pattern] = times.get(pattern, 0) + 1
            entropies.append(
                log2(count) - sum(n * log2(n) for n in times.values() if n > 1) / count
            )
    return entropies


def power_entropies(x: "list[float]") -> "list[float]":
    """Shannon's, Renyi's and Tsallis's, of the normalised power."""
    total = sum(value * value for value in x)
    if not total > _SILENT:
        return [0, 0, 0]
    shannon = collision = 0.0
    for value in x:
        share = value * value / total
        shannon -= share * log(share + _SILENT)
        collision += share * share
    return [shannon / _LN2, -log2(collision), 1 - collision]


def sample_entropies(x: "list[float]") -> "list[float]":
    """In nats, at tolerances of 0.2 and 0.35 standard deviations."""
    mean, templates = sum(x) / len(x), len(x) - 2
    deviation = sqrt(sum((value - mean) ** 2 for value in x) / len(x))
    widest = 0.35 * deviation
    distances = []  # over two values and over three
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

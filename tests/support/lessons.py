"""Lessons given straight to the core, and signals that a board learns from."""

from ictus_device.learning import Batch, learn


def taught(model, *batches):
    """Learn each batch as a lesson of its own."""
    return learn(model, ([each] for each in batches))[0]


def unguarded(model, *batches):
    """Learn each as the background of an empty seizure, which a model with no references takes."""
    lessons = ([Batch(b.vectors[:0], True, b.origin, b.lesson), b] for b in batches)
    return learn(model, lessons)[0]

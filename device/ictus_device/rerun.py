"""Recomputes the decisions of a traced stream for a changed model, reusing its features."""

import numpy as np

from ._core import lib
from .memory import pointer
from .model import DeviceModel
from .pipeline import Decisions, Trace


def with_other_alarm(traced: Trace, model: DeviceModel) -> Decisions:
    """Return the decisions of a model that differs from the traced one in its alarm rule alone."""
    decisions = traced.decisions.copy()
    unscored, written = pointer("bool", traced.unscored), pointer("ictus_decision", decisions)
    lib.desktop_alarm(model.handle, unscored, written, len(decisions))
    return decisions


def with_other_signatures(traced: Trace, model: DeviceModel) -> Trace:
    """Return the trace of a model that differs from the traced one in its signatures."""
    if not model.learns or traced.vectors.shape[1] != model.signatures.length:
        raise ValueError("this model's signatures do not suit the traced vectors")
    return _rescored(traced, model)


def with_other_confidence(traced: Trace, model: DeviceModel) -> Trace:
    """Return the trace of a cascade that was traced through every level, at its own threshold."""
    reached = traced.decisions["level"][~traced.unscored]
    if traced.vectors.shape[1] != model.vector_length or np.any(reached != model.levels):
        raise ValueError("the traced vectors lack some of this cascade's features")
    return _rescored(traced, model)


def _rescored(traced: Trace, model: DeviceModel) -> Trace:
    decisions = traced.decisions.copy()
    lib.desktop_score(
        model.handle,
        pointer("int16_t", np.ascontiguousarray(traced.vectors)),
        pointer("bool", traced.unscored),
        pointer("ictus_decision", decisions),
        len(decisions),
    )
    return traced._replace(decisions=with_other_alarm(traced._replace(decisions=decisions), model))

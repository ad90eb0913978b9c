"""Cross-validation. Every score comes from the exported model, run by the core."""

from ..folds import MAX_FOLDS, Scheme
from .scores import SCORES_FORMAT, Evaluation
from .validation import evaluate

__all__ = ["MAX_FOLDS", "SCORES_FORMAT", "Evaluation", "Scheme", "evaluate"]

"""The cardiologists' beat annotations, to compare QRS detection with."""

import numpy as np
import wfdb

# The annotations that mark a beat, and not a rhythm, a wave or noise.
BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")


def read_annotated_beats(path):
    """Return the times, in seconds, of the beats in a WFDB annotation file such as 100.atr."""
    marks = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    return marks.sample[np.isin(marks.symbol, BEAT_SYMBOLS)] / marks.fs

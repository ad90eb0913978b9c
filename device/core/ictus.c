/* The whole core as one translation unit. Compile either this file or those that it includes.
 *
 * A build that defines ICTUS_DETECTORS gets the pipeline and those detectors alone. It may define
 * ICTUS_WITH_BOARD too, for the history, learning and the serial protocol. */
#if defined(ICTUS_DETECTORS) && defined(__GNUC__) && !defined(ICTUS_WITH_BOARD)
#define ICTUS_PRIVATE static __attribute__((unused))
#endif

#include "base/crc32.c"
#include "detectors/ecg.c"
#include "detectors/epilepsynet.c"
#include "detectors/forest.c"
#include "detectors/forest_cascade.c"
#include "detectors/knn.c"
#include "dsp/biquad.c"
#include "dsp/lomb.c"
#include "dsp/resampler.c"
#include "dsp/spectrum.c"
#include "dsp/wavelet.c"
#include "features/band_features.c"
#include "features/baseline.c"
#include "features/eglass.c"
#include "features/entropy.c"
#include "features/hrv.c"
#include "features/multifractal.c"
#include "features/qrs.c"
#include "features/quantised_features.c"
#include "features/thompson_tau.c"
#include "inference/cascade.c"
#include "inference/clustering.c"
#include "inference/convolution.c"
#include "inference/convolution_smlad.c"
#include "inference/network.c"
#include "inference/signatures.c"
#include "inference/trees.c"
#include "pipeline/alarm.c"
#include "pipeline/model.c"
#include "pipeline/pipeline.c"
#include "pipeline/windower.c"

#if !defined(ICTUS_DETECTORS) || defined(ICTUS_WITH_BOARD)
#include "board/board.c"
#include "board/buzzer.c"
#include "board/frame.c"
#include "board/model_slots.c"
#include "board/requests.c"
#include "board/sample_fifo.c"
#include "board/stream.c"
#include "labeling/discriminant.c"
#include "labeling/examples.c"
#include "labeling/history.c"
#include "labeling/label.c"
#include "labeling/recorder.c"
#include "labeling/search_fitted.c"
#include "labeling/search_published.c"
#include "learning/button.c"
#include "learning/feedback.c"
#include "learning/learner.c"
#include "learning/signature_update.c"
#include "storage/flash_write.c"
#include "storage/journal.c"
#include "storage/slot_ring.c"
#include "storage/store.c"
#endif

/* Last, because it gives ICTUS_DETECTORS its default. */
#include "detectors/table.c"

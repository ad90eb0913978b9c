/* What each thing that the wearer can say teaches. For learner.c, which has checked that there is
 * a model and has put the stream's number in `event`. */
#ifndef ICTUS_FEEDBACK_H
#define ICTUS_FEEDBACK_H

#include "learning/learner.h"

#define ICTUS_EVERY_LESSON UINT32_MAX

/* Puts to use the signatures as they were before this lesson. */
void ictus_feedback_restore(ictus_learner *learner, uint32_t before);

ictus_status ictus_feedback_press(ictus_learner *learner, uint32_t seizure_s, ictus_event *event);
ictus_status ictus_feedback_confirm(ictus_learner *learner, uint32_t seizure_s, ictus_event *event);
ictus_status ictus_feedback_reject(ictus_learner *learner, ictus_event *event);
ictus_status ictus_feedback_undo(ictus_learner *learner, ictus_event *event);
ictus_status ictus_feedback_forget(ictus_learner *learner, ictus_event *event);

/* Takes the last alarm for a seizure, though nobody said so. It gives signatures but no label. */
void ictus_feedback_self_train(ictus_learner *learner);

#endif

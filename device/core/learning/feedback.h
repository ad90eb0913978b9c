/* Handlers for the wearer's feedback. learner.c has checked that there is a model, and has put the
 * stream's number in `event`. */
#ifndef ICTUS_FEEDBACK_H
#define ICTUS_FEEDBACK_H

#include "learning/learner_state.h"

#define ICTUS_EVERY_LESSON UINT32_MAX

/* Loads the signatures as they were before lesson `before`. */
void ictus_feedback_restore(ictus_learner *learner, uint32_t before);

ictus_status ictus_feedback_press(ictus_learner *learner, uint32_t seizure_s, ictus_event *event);
ictus_status ictus_feedback_confirm(ictus_learner *learner, uint32_t seizure_s, ictus_event *event);
ictus_status ictus_feedback_reject(ictus_learner *learner, ictus_event *event);
ictus_status ictus_feedback_undo(ictus_learner *learner, uint32_t lesson, ictus_event *event);
ictus_status ictus_feedback_forget(ictus_learner *learner, ictus_event *event);

/* Learns the last alarm as a seizure, though it is unconfirmed. That gives signatures but no
 * label. */
void ictus_feedback_self_train(ictus_learner *learner);

#endif

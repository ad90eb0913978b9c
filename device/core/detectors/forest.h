/* What the forest and its cascade share. */
#ifndef ICTUS_FOREST_H
#define ICTUS_FOREST_H

#include "pipeline/model.h"

/* Whether a model has e-Glass's windows, and no signatures. */
bool ictus_forest_suits(const ictus_model *model);

#endif

/* The public interface of the core: samples in, decisions out. */
#ifndef ICTUS_H
#define ICTUS_H

#include "pipeline/pipeline.h"

#endif

/* A released name of ictus.h. */
#include "ictus.h"

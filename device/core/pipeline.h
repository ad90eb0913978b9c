/* Forwards to ictus.h, for programs that include this name. */
#include "ictus.h"

/* Another name for os/sanitize.h. */

#include "os/sanitize.h"

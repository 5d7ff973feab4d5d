/* The plinth's telemetry stream. A client may define all four functions
 * itself. The library's own write to the file that MPS_TELEMETRY_FILENAME names
 * in the environment, or else to mpsio.log. */

#ifndef mpsio_h
#define mpsio_h

#include "mps.h"

_mps_PUBLIC_BEGIN

typedef struct mps_io_s *mps_io_t;

mps_res_t mps_io_create(mps_io_t *io_o);
void mps_io_destroy(mps_io_t io);
mps_res_t mps_io_write(mps_io_t io, void *buffer, size_t size);
mps_res_t mps_io_flush(mps_io_t io);

_mps_PUBLIC_END

#endif

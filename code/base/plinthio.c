/* The default plinth of mpsio.h: the stream is a FILE. */

#include "base/plinth.h"

#include <stdio.h>
#include <stdlib.h>

#include "mpsio.h"

REPLACEABLE mps_res_t mps_io_create(mps_io_t *io_o)
{
  /* A privileged program must not let its caller choose a file to overwrite. */
  const char *name = secure_getenv("MPS_TELEMETRY_FILENAME");
  FILE *file = fopen(name != NULL ? name : "mpsio.log", "wbe");

  if (file == NULL)
    return MPS_RES_IO;
  *io_o = (mps_io_t)file;
  return MPS_RES_OK;
}

REPLACEABLE void mps_io_destroy(mps_io_t io)
{
  (void)fclose((FILE *)io);
}

REPLACEABLE mps_res_t mps_io_write(mps_io_t io, void *buffer, size_t size)
{
  return fwrite(buffer, 1, size, (FILE *)io) == size ? MPS_RES_OK : MPS_RES_IO;
}

REPLACEABLE mps_res_t mps_io_flush(mps_io_t io)
{
  return fflush((FILE *)io) == 0 ? MPS_RES_OK : MPS_RES_IO;
}

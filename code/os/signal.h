/* The signal that stops threads, and the client's signals. */

#ifndef OS_SIGNAL_H
#define OS_SIGNAL_H

#include <signal.h>

#include "base/range.h"

/* The one that was chosen, or else that of RANGELAND_STOP_SIGNAL, or SIGXCPU.
 */
int OsStopSignal(void);

/* ResPARAM if the signal will not do. ResFAIL if another has been taken. */
Res OsStopSignalChoose(int number);

/* Has the signal call `stop`, with all others blocked, and unblocks it in the
 * calling thread. If `stop` returns false, the signal was not the library's,
 * and goes to any handler that the program had. Calls must not overlap. */
Res OsStopSignalTake(Bool (*stop)(void));

/* Blocks every signal but those that the thread's own instructions raise, for
 * which blocking would be fatal. */
void OsSignalsBlock(sigset_t *savedReturn);
void OsSignalsRestore(const sigset_t *saved);

/* The alternate signal stack, if the thread is on it. Otherwise it is empty. */
RangeStruct OsSignalStack(void);

#endif

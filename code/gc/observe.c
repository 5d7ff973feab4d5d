/* Reporting pauses and collections. */

#include "gc/observe.h"

#include "gc/gc.h"
#include "gc/timeline.h"
#include "os/process.h"

/* Process-wide, so that each arena has tracks of its own. */
static volatile AO_t observeTracks = 1;

void ObserveInit(Gc gc, Bool log)
{
  gc->observer = (ObserverStruct){.log = log, .timeline = TimelineIsOn()};
  if (gc->observer.timeline)
    gc->observer.track =
        (unsigned)AO_fetch_and_add(&observeTracks, TRACERS_MAX);
}

void ObserveStep(Gc gc, const char *name)
{
  ObserverStruct *observer = &gc->observer;

  if (observer->timeline && observer->stepCount < STEPS_MAX) {
    observer->steps[observer->stepCount].name = name;
    observer->steps[observer->stepCount++].start = OsNow();
  }
}

static unsigned long long observeMicroseconds(double start, double end)
{
  return (unsigned long long)(end * 1e6) - (unsigned long long)(start * 1e6);
}

static void observeSpan(const char *name, unsigned track, double start,
                        double end)
{
  TimelineEvent('X', name, track, start, "\"dur\":%llu",
                observeMicroseconds(start, end));
}

static void observeTimeline(Gc gc, const char *why, double end)
{
  const ObserverStruct *observer = &gc->observer;

  TimelineEvent('X', "pause", observer->track, gc->pausedAt,
                "\"dur\":%llu,\"args\":{\"cause\":\"%s\"}",
                observeMicroseconds(gc->pausedAt, end), why);
  for (Index i = 0; i < observer->stepCount; ++i)
    observeSpan(
        observer->steps[i].name, observer->track, observer->steps[i].start,
        i + 1 < observer->stepCount ? observer->steps[i + 1].start : end);
  for (Index i = 1; CrewTracer(gc, i) != NULL; ++i) {
    const TracerStruct *tracer = CrewTracer(gc, i);
    if (tracer->joinedAt >= gc->pausedAt)
      observeSpan("worker", observer->track + (unsigned)i, tracer->joinedAt,
                  tracer->leftAt);
  }
  TimelineEvent('C', "heap", observer->track, end,
                "\"id\":%u,\"args\":{\"objects\":%zu,\"committed\":%zu}",
                observer->track, GcUsed(gc), CommitSize(gc->arena));
}

static void observeLog(Gc gc, const char *kind, const Report *report,
                       Count pauses, double time, double longest)
{
  OsWarn("%s collection: %zu of %zu KB survived, %zu KB committed; %.2f ms in "
         "%zu pause%s, longest %.2f ms. %s",
         kind, report->live / KB, report->condemned / KB,
         CommitSize(gc->arena) / KB, time * 1e3, pauses, pauses == 1 ? "" : "s",
         longest * 1e3, report->why);
}

static void observeTracker(Gc gc)
{
  static const char *const names[] = {[TrackerSCAN] = "scan",
                                      [TrackerKERNEL] = "kernel",
                                      [TrackerBARRIER] = "barrier"};

  if (gc->observer.trackerReason != gc->tracker.reason)
    OsWarn("the tracker is %s: %s", names[gc->tracker.kind],
           gc->tracker.reason);
  gc->observer.trackerReason = gc->tracker.reason;
}

void ObservePause(Gc gc, Bool major)
{
  ObserverStruct *observer = &gc->observer;

  if (!observer->log && !observer->timeline)
    return;
  double end = OsNow();
  double time = end - gc->pausedAt;

  if (observer->log)
    observeTracker(gc);
  if (major) {
    ++observer->majorPauses;
    observer->majorTime += time;
    if (time > observer->majorLongest)
      observer->majorLongest = time;
  }
  if (observer->timeline)
    observeTimeline(gc,
                    major                  ? gc->majorReport.why
                    : observer->minorEnded ? gc->minorReport.why
                                           : "No collection was made.",
                    end);
  if (observer->log && observer->minorEnded)
    observeLog(gc, "minor", &gc->minorReport, 1, time, time);
  if (observer->log && observer->majorEnded)
    observeLog(gc, "major", &gc->majorReport, observer->majorPauses,
               observer->majorTime, observer->majorLongest);

  if (observer->majorEnded) {
    observer->majorPauses = 0;
    observer->majorTime = observer->majorLongest = 0;
  }
  observer->minorEnded = observer->majorEnded = false;
  observer->stepCount = 0;
}

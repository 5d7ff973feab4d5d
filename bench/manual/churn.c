#include "manual/churn.h"

#include "manual/allocator.h"
#include "manual/block.h"

#include <stdlib.h>

typedef struct Job {
  Churn churn; /* scaled */
  Allocator allocator;
  uint64_t seed;
} Job;

static inline Block newBlock(const Job *job, Random *random)
{
  size_t size = BlockRandomSize(random, job->churn.least, job->churn.most);
  return BlockStamp(Allocate(job->allocator, size), size, RandomNext(random));
}

static inline void freeBlock(const Job *job, const Block *block)
{
  BlockVerify(block);
  Release(job->allocator, block->base, block->size);
}

static void *runJob(void *item)
{
  const Job *job = item;
  Random random = {job->seed};
  size_t meanSize = (job->churn.least + job->churn.most) / 2;
  size_t count = job->churn.live / meanSize + 1;
  Block *blocks = NewArray(count, sizeof *blocks);

  for (size_t i = 0; i < count; ++i)
    blocks[i] = newBlock(job, &random);
  for (size_t left = job->churn.replacements; left > 0; --left) {
    Block *block = &blocks[RandomBelow(&random, count)];
    freeBlock(job, block);
    *block = newBlock(job, &random);
  }
  for (size_t i = 0; i < count; ++i)
    freeBlock(job, &blocks[i]);
  free(blocks);
  return NULL;
}

void ChurnRun(const Churn *churn, double scale)
{
  Job job = {.churn = *churn, .allocator = AllocatorOpen()};
  job.churn.live = Scaled(churn->live, scale);
  job.churn.replacements = Scaled(churn->replacements, scale);
  Job *jobs = NewArray(churn->threads, sizeof *jobs);
  for (size_t i = 0; i < churn->threads; ++i) {
    jobs[i] = job;
    jobs[i].seed = i + 1;
  }
  RunInThreads(runJob, jobs, churn->threads, sizeof *jobs);
  free(jobs);
}

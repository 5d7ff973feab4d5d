#include "driver/compare.h"

#include "common/util.h"

#include <math.h>
#include <stdio.h>

enum { LabelWidth = 16, NameWidth = 11, CellWidth = 9 };

void CompareHeading(const Plan *plan, Table table, const char *title)
{
  static const char *const columns[][10] = {
      [TableMetered] = {"time s", "ratio", "peak MB", "ratio", "ns/byte",
                        "stalls", "99% ms", "max ms", "ratio"},
      [TablePlain] = {"time s", "ratio", "peak MB", "ratio"},
      [TableStart] = {"time ms", "ratio", "added KB", "ratio"},
      [TableFragmentation] = {"time s", "peak", "mean"}};
  printf("\n%s\nMedian of %zu", title, plan->runs);
  if (table != TableFragmentation)
    printf("; ratios are to %s", plan->configs[0].name);
  printf("\n\n%*s", LabelWidth + 1 + NameWidth, "");
  for (const char *const *column = columns[table]; *column != NULL; ++column)
    printf("%*s", CellWidth, *column);
  putchar('\n');
}

static void printCell(double value, int decimals)
{
  if (isfinite(value))
    printf(" %*.*f", CellWidth - 1, decimals, value);
  else
    printf("%*s", CellWidth, "-");
}

static void printWithRatio(const Row *row, size_t index, Figure figure,
                           int decimals)
{
  double value = row->results[index].figures[figure];
  printCell(value, decimals);
  printCell(value / row->results[0].figures[figure], 2);
}

static void printCells(Table table, const Row *row, size_t index)
{
  const double *figures = row->results[index].figures;
  if (table == TableFragmentation) {
    printCell(figures[FigureSeconds], 3);
    printCell(figures[FigurePeakRatio], 2);
    printCell(figures[FigureMeanRatio], 2);
    return;
  }
  if (table == TableStart) {
    printWithRatio(row, index, FigureStartTime, 3);
    printWithRatio(row, index, FigureAdded, 0);
    return;
  }
  printWithRatio(row, index, FigureSeconds, 3);
  printWithRatio(row, index, FigureMegabytes, 1);
  if (table == TableMetered) {
    double bytes = figures[FigureAllocated] * (double)MB;
    printCell(figures[FigureSeconds] * 1e9 / bytes, 3);
    printCell(figures[FigureStalls], 0);
    printCell(figures[FigureP99], 1);
    printWithRatio(row, index, FigureLongest, 1);
  }
}

static void printVersus(const Plan *plan, const Row *row, size_t index)
{
  const char *versus = plan->configs[index].versus;
  size_t other = versus == NULL ? plan->configCount : PlanFind(plan, versus);
  if (other < plan->configCount && row->results[other].ok)
    printf("  %.2f of %s's time",
           row->results[index].figures[FigureSeconds] /
               row->results[other].figures[FigureSeconds],
           versus);
}

static void printRow(const Plan *plan, Table table, const char *label,
                     const Row *row)
{
  for (size_t i = 0; i < plan->configCount; ++i) {
    printf("%-*s %-*s", LabelWidth, i == 0 ? label : "", NameWidth,
           plan->configs[i].name);
    if (row->results[i].ok) {
      printCells(table, row, i);
      printVersus(plan, row, i);
    } else {
      printf("%*s", CellWidth, "FAILED");
    }
    putchar('\n');
  }
}

bool Compare(Row *row, const Plan *plan, Table table, const char *workload,
             MakeCommand makeCommand, bool sameOutput)
{
  Command commands[PlanMostConfigs] = {0};
  bool ok = true;
  for (size_t i = 0; i < plan->configCount; ++i)
    commands[i] = makeCommand(plan, &plan->configs[i], workload);
  Measure(row->results, commands, plan->configCount, plan->runs, sameOutput);
  for (size_t i = 0; i < plan->configCount; ++i) {
    CommandFinish(&commands[i]);
    ok = ok && row->results[i].ok;
  }
  printRow(plan, table, workload, row);
  return ok;
}

/* The ratio of two geometric means is the geometric mean of the ratios. */
void CompareMeans(const Plan *plan, const Row rows[], size_t count)
{
  Row means = {0};
  for (size_t i = 0; i < plan->configCount; ++i) {
    Result *mean = &means.results[i];
    mean->ok = true;
    for (Figure figure = FigureSeconds; figure <= FigureMegabytes; ++figure) {
      double sum = 0;
      for (size_t row = 0; row < count; ++row) {
        mean->ok = mean->ok && rows[row].results[i].ok;
        sum += log(rows[row].results[i].figures[figure]);
      }
      mean->figures[figure] = exp(sum / (double)count);
    }
  }
  printRow(plan, TablePlain, "geometric mean", &means);
}

/* All that Python calls. cffi reads this file, less its lines that begin with #. No struct crosses it, so Python
 * knows the layout of none. A function that takes `tell` and fails, tells an "error". */
#ifndef BASIN_PYTHON_BRIDGE_H
#define BASIN_PYTHON_BRIDGE_H

#include <stdbool.h>
#include <stdint.h>

#pragma GCC visibility push(default)

typedef struct basin_potential basin_potential;
typedef void (*bridge_tell)(const char *kind, const char *text);

/* ---- commands.c ---- */

/* Tells a "result": the version, and each command with its flags, as JSON. */
void bridge_describe(bridge_tell tell);
/* Runs a command in this process, as cli.h describes for `tell` and `callers_potential`. It frees the potential. */
void bridge_run(int argc, char **argv, basin_potential *potential, bridge_tell tell);
/* The program for a named potential. It prints what it is told as lines of JSON: [kind, text]. */
int bridge_work(int argc, char **argv);

/* ---- callback.c: Python as a potential ---- */

/* `element` counts among the potential's elements. `virial` is NULL if it is not wanted. Returns false on failure. */
typedef bool (*bridge_forces)(int atoms, const int64_t *id, const int *element, const double *positions,
                              const double *edges, const bool *periodic, double *energy, double *forces,
                              double *virial);
/* `elements` are separated by spaces. NULL on failure. */
basin_potential *bridge_potential(const char *name, const char *elements, double reach, bridge_forces forces,
                                  bridge_tell tell);

/* ---- calculator.c: a potential for Python ---- */

typedef struct bridge_calculator bridge_calculator;
/* NULL on failure. `tell` must last as long as the calculator. */
bridge_calculator *bridge_open(const char *potential, bool mixed, bridge_tell tell);
void bridge_close(bridge_calculator *calculator);
/* Starts on new atoms. `type` counts among `elements`, which are separated by spaces. */
bool bridge_set_atoms(bridge_calculator *calculator, int atoms, const char *elements, const int *type,
                      const double *positions, const double *edges, const bool *periodic);
/* Changes the cell a little, and keeps the neighbour lists. */
void bridge_set_edges(bridge_calculator *calculator, const double *edges);
bool bridge_evaluate(bridge_calculator *calculator, const double *positions, double *energy, double *forces,
                     double *virial);
/* Each atom's share of the last evaluation. */
bool bridge_share_out(bridge_calculator *calculator, double *energies, double *virials);

#pragma GCC visibility pop
#endif

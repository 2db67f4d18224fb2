/* A test is a program that returns `finish()`. A failed check is reported and the test goes on, so that on several
 * ranks no rank is left waiting. */
#ifndef BASIN_TESTS_CHECK_H
#define BASIN_TESTS_CHECK_H

#include "basin.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

extern basin_group *world;
extern basin_error error;
extern char warnings[8192]; /* all so far; clear it by setting its first byte to zero */

void start(void);
int finish(void);
bool report(bool passed, const char *file, int line, const char *format, ...) __attribute__((format(printf, 4, 5)));
void require(basin_status status, const char *file, int line);
void near(double value, double expected, double tolerance, const char *what, const char *file, int line);
void refused(basin_status status, basin_status expected, const char *words, const char *file, int line);

#define CHECK(condition) report((condition), __FILE__, __LINE__, "%s", #condition)
#define CHECK_THAT(condition, ...) report((condition), __FILE__, __LINE__, __VA_ARGS__)
#define NEAR(value, expected, tolerance) near((value), (expected), (tolerance), #value, __FILE__, __LINE__)
/* Ends the test if the call fails. */
#define OK(call) require((call), __FILE__, __LINE__)
/* Bad input, with these words in the message. */
#define REFUSED(call, words) refused((call), BASIN_BAD_INPUT, (words), __FILE__, __LINE__)
#define FAILS(call, words) refused((call), BASIN_FAILED, (words), __FILE__, __LINE__)

/* A path in the test's own folder; the last few stay valid. */
const char *scratch(const char *name);
/* Rank 0 writes the file. */
const char *write_file(const char *name, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* The caller frees it. Empty if there is no such file. */
char *read_file(const char *path);

void use_potential(basin_system *system, const char *name, const char *elements, basin_precision precision);
/* Periodic, on cube axes, with its potential in double precision. */
basin_system *copper(basin_group *group, int nx, int ny, int nz);
basin_system *iron(basin_group *group, int cells);
#define COPPER_CONSTANT 3.615
#define IRON_CONSTANT 2.8553

void shake(basin_system *system, double amplitude, uint64_t seed);
void remove_atoms(basin_system *system, const char *selection);
/* Moves the selected atoms. */
void displace(basin_system *system, const char *selection, double dx, double dy, double dz);
double energy_of(basin_system *system);
/* The largest difference of a component. */
double difference(basin_system *a, basin_system *b, basin_property property);

#endif

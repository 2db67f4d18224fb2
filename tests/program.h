/* For tests of the program as users and scripts meet it. It runs in the test's own folder. */
#ifndef BASIN_TESTS_PROGRAM_H
#define BASIN_TESTS_PROGRAM_H

#include "check.h"

#include <jansson.h>

extern const char *program;
extern char *output;   /* of the last run; its standard error is in the file `errors` */
extern json_t *answer; /* the same, if it is JSON */

/* Runs `basin` with words separated by spaces, and returns its exit status. */
int basin(const char *words);
/* The same with the start of a shell command before it. */
int basin_under(const char *shell, const char *words);
void fails(const char *words, int status, const char *message);

/* NaN if there is no such number. */
double number(const char *key);
double number_of(const json_t *parent, const char *key, const char *inner);
size_t length(const char *key);
bool is_true(const char *key);
bool holds(const char *name, const char *words);
bool same_text(const char *first, const char *second);

#endif

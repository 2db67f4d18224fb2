/* Whole-token parsers: a half-read number is an error, never a value. */
#ifndef BASIN_SUPPORT_NUMBERS_H
#define BASIN_SUPPORT_NUMBERS_H

#include "basin.h"

/* Finite decimals only; Fortran's 1.0D-03 is accepted. */
bool parse_real(const char *token, double *value);
bool parse_integer(const char *token, int64_t *value);

/* For qsort and bsearch, on ids or on structs that begin with one. */
static inline int by_id(const void *a, const void *b) {
    const int64_t x = *(const int64_t *)a, y = *(const int64_t *)b;
    return (x > y) - (x < y);
}

#endif

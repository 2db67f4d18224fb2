/* Whole-token parsers: a half-read number is an error, never a value. */
#ifndef BASIN_CORE_NUMBERS_H
#define BASIN_CORE_NUMBERS_H

#include "basin.h"

/* Finite decimals only; Fortran's 1.0D-03 is accepted. */
bool parse_real(const char *token, double *value);
bool parse_integer(const char *token, int64_t *value);

#endif

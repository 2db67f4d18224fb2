#ifndef BASIN_POTENTIAL_EAM_AL_H_TABLES_H
#define BASIN_POTENTIAL_EAM_AL_H_TABLES_H

#include "basin.h"

enum { AL_H_TABLES = 13 };

/* Joins Apostol and Mishin's tables into one ADP file. They come in its order: F and ρ of Al, then of H; then φ, u and
 * w, each for Al–Al, Al–H and H–H. */
basin_status al_h_convert(const char (*tables)[BASIN_PATH_MAX], const char *path, basin_error *error);

#endif

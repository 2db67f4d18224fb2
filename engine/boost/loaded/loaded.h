/* What ramps and held loads share. */
#ifndef BASIN_BOOST_LOADED_LOADED_H
#define BASIN_BOOST_LOADED_LOADED_H

#include "boost/bias/bias.h"
#include "boost/hyper/log.h"

/* A straight line through readings of stress against strain, kept as sums. */
typedef struct {
    double readings, strain, stress, strain2, product;
} stress_line;

/* The earlier readings count `kept` times as much as before. */
void line_add(stress_line *line, double kept, double strain, double stress);
/* Zero if the strain has not changed. */
double line_slope(const stress_line *line);
double line_stress_at(const stress_line *line, double strain);

/* Where the system was when its bias last shut down. If an event follows, and a quench from there ends outside the
 * basin, then the bias outlasted the crossing (Hara and Li, Phys. Rev. B 82, 184114, Section II). */
typedef struct {
    basin_vec *x; /* a home slice */
    basin_cell cell;
    double energy; /* ΔV in the step before; zero if there has been no shutdown */
    double latest; /* ΔV now */
} shutdown_state;

/* Call after each step, with its ΔV. */
void shutdown_watch(shutdown_state *shutdown, basin_system *system, double energy);
void shutdown_archive(shutdown_state *shutdown, basin_archive *archive);

#endif

/* One search for a saddle. It is told the forces and says where it wants the next, so that several can share lanes.
 *
 * It first pushes along a given direction and relaxes across it, until the surface curves downwards (Malek and
 * Mousseau's activation). It then goes up along the lowest mode and down along all others (Munro and Wales's hybrid
 * eigenvector following), and turns that mode by Lanczos's method whenever it has gone far enough to need to. */
#ifndef BASIN_NNEB_SADDLES_CLIMB_H
#define BASIN_NNEB_SADDLES_CLIMB_H

#include "basin/saddles.h"
#include "minimise/optimiser.h"
#include "nneb/saddles/region.h"
#include "nneb/saddles/springs.h"

enum { MOST_TURNS = 8 };

typedef enum {
    CLIMB_PUSHING,  /* out of the basin, along the direction */
    CLIMB_SETTLING, /* across the direction, from a start that is far from relaxed */
    CLIMB_FOLLOWING,
    CLIMB_ENDED
} climb_phase;

typedef struct {
    double ftol;    /* on the norm of the forces */
    double ceiling; /* the highest barrier of interest */
    int most_calls;
    int most_convex; /* how often it may find no unstable mode */
    double give;     /* a push ends when the resistance has fallen by this share of its peak */
} climb_limits;

typedef struct {
    region *part;
    const spring_model *springs; /* if not NULL, the vectors below are in its coordinates */
    climb_limits limits;
    climb_phase phase;
    basin_search_ending ending;
    int calls;
    basin_vec *wanted; /* where the next forces are to be taken */
    basin_vec *x, *force;
    double energy, residual; /* the second is the norm of the forces */
    basin_vec *mode;         /* of unit length */
    double curvature;
    optimiser across;
    double last_along, boldness; /* the last force along the mode, and the share of Newton's step that is taken */

    basin_vec *push, *landmark; /* the direction; and where the last push or turn began */
    double resistance;          /* the most that a push has met */
    int steps;                  /* since the landmark */
    int convex_turns;

    int turns; /* the size of Lanczos's basis; 0 unless the mode is being turned */
    basin_vec *basis[MOST_TURNS];
    double diagonal[MOST_TURNS], beside[MOST_TURNS], probe_distance;
} climb;

climb climb_create(region *part);
void climb_free(climb *search);
void climb_start(climb *search, climb_phase phase, const basin_vec *x, const basin_vec *direction, climb_limits limits);
/* Takes the energy above the minimum and the forces at `wanted`, and spoils the forces. */
void climb_advance(climb *search, double energy, basin_vec *force);
/* Runs a search that has just started to its end; with `springs`, in the coordinates that they give. */
basin_status climb_finish(climb *search, const spring_model *springs, basin_error *error);

#endif

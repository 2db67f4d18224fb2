/* Displacements and jumps of atoms. */
#ifndef BASIN_TRACKER_H
#define BASIN_TRACKER_H

#include "basin/ensemble.h"

BASIN_BEGIN_PUBLIC

/* An atom has jumped once its position, averaged over 0.2 ps, has come to rest far from where it last rested: 0.7
 * neighbour distances for the commonest type, whose jumps are those of vacancies and adatoms, and 0.4 for the others.
 */

#define BASIN_TRACKER_INTERVAL 0.025 /* ps between observations */

typedef struct basin_tracker basin_tracker;

typedef struct {
    int64_t id;
    int type;
    basin_vec from, by; /* in the first cell, without drift */
} basin_jump;

typedef struct {
    double atoms;
    double squared;        /* the mean square displacement, Å² */
    double settled;        /* the same between resting places, so that vibration adds nothing */
    double jumps, flights; /* all jumps; those longer than two neighbour distances */
} basin_motion;

/* The tracker borrows the system. Changes of the cell, and a drift or turn of the whole, do not count as motion. */
basin_status basin_tracker_create(basin_system *system, basin_tracker **tracker, basin_error *error);
/* Returns how many jumps have just ended. `jumps`, unless NULL, gets them on every rank, valid until the next call. */
int basin_tracker_observe(basin_tracker *tracker, const basin_jump **jumps);
/* The motion of the atoms of one type so far. */
basin_motion basin_tracker_read(basin_tracker *tracker, int type);
/* Makes the present resting places the origin of `settled`. */
void basin_tracker_rebase(basin_tracker *tracker);
/* Leaves the system as it is. */
void basin_tracker_free(basin_tracker *tracker);

/* Saves or restores a tracker with its sample. */
void basin_archive_tracker(basin_archive *archive, basin_tracker *tracker);

BASIN_END_PUBLIC
#endif

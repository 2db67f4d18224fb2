/* The ways out of a basin: its saddles, and the mechanisms that they form (docs/saddles.md). */
#ifndef BASIN_SADDLES_H
#define BASIN_SADDLES_H

#include "basin/neb.h"

BASIN_BEGIN_PUBLIC

typedef struct {
    unsigned around;    /* the mark of the atoms to search around; 0 finds defects, solutes and surfaces */
    double max_barrier; /* eV: no higher saddle is listed */
    double window;      /* eV: nor is one that lies further than this above the lowest; 0 for no such limit */
    double ftol;        /* on the norm of all forces at a saddle, eV/Å */
    double patience;    /* multiplies the number of fruitless searches after which the list is taken as complete */
    int64_t max_calls;  /* no new search starts after this many force calls; 0 for no limit */
    uint64_t seed;
    bool symmetry;   /* also try each saddle at every place that looks the same */
    bool prefactors; /* find them; otherwise they are NaN */
    bool verify;     /* for basin_saddle_between alone: check the saddle's order, and where it leads */
    int max_saddles; /* the search ends once it has this many */
} basin_saddle_options;

typedef struct {
    double barrier, reverse_barrier; /* eV, from the minimum and from the one beyond */
    int mechanism;
    int64_t found_after; /* force calls, its checks included */
} basin_saddle;

typedef struct {
    int count;                       /* of equivalent saddles */
    int saddle;                      /* the lowest of them */
    double barrier, reverse_barrier; /* that one's */
    double prefactor;                /* 1/s, over one saddle; NaN if there is none */
    bool reliable;                   /* the prefactor depends on neither the step nor the radius of its Hessian */
    int movers;                      /* the atoms that move on the way over that one saddle, the furthest first */
    int64_t *mover;                  /* their ids */
    double distance;                 /* that the first of them goes, Å */
    int atoms;                       /* those that move over any of its saddles */
    int64_t *atom;                   /* their ids, rising */
    int hits;                        /* searches that ended on it */
} basin_mechanism;

/* How a search can end. */
typedef enum {
    BASIN_SEARCH_FOUND,       /* on a saddle of the list, new or known */
    BASIN_SEARCH_TOO_HIGH,    /* above the limit on energy */
    BASIN_SEARCH_TOO_LONG,    /* at its limit on force calls */
    BASIN_SEARCH_LOST,        /* with no unstable mode left to follow */
    BASIN_SEARCH_WRONG_ORDER, /* on a point without exactly one unstable mode */
    BASIN_SEARCH_UNCONNECTED, /* on a saddle that does not join the minimum to another */
    BASIN_SEARCH_ELSEWHERE,   /* on a saddle that moves none of the atoms to search around */
    BASIN_SEARCH_ENDINGS
} basin_search_ending;

/* The same on every rank, but for `minimum`. */
typedef struct {
    basin_vec *minimum; /* relaxed: a home slice */
    double energy;      /* there */
    int saddles, mechanisms;
    basin_saddle *saddle; /* both lowest first */
    basin_mechanism *mechanism;
    double ceiling;    /* eV: the barrier up to which the list goes */
    int64_t sites;     /* atoms that were searched around; none in a perfect crystal */
    int kinds_of_site; /* among them */
    int64_t searches, endings[BASIN_SEARCH_ENDINGS];
    int64_t force_calls; /* all of them, on all ranks; in a large system most are of a part of it */
    int64_t check_calls; /* those of them that went into checks of order and connection */
    bool dried_up;       /* it stopped for want of new saddles, and not at a limit */
    double completeness; /* the estimated chance that one more successful search ends on a listed mechanism */
    bool reaches_final;  /* for basin_saddle_between: the minimum beyond was seen to be the final state */
    char remark[256];    /* why the list is empty or cut short; else empty */
    struct basin_saddle_shapes *shapes; /* private */
} basin_saddles;

/* Up to 5,000 saddles, within 0.5 eV of the lowest and under 5 eV, to 1e-3 eV/Å, with symmetry, prefactors and checks.
 */
basin_saddle_options basin_saddle_defaults(void);
/* Relaxes the system, leaves it at that minimum, and lists the saddles that lead out of it. Every team must hold the
 * same system, and all their ranks share the searches. An empty list is no error: see `remark`. Call
 * basin_saddles_free afterwards, whatever the status. */
basin_status basin_saddles_find(basin_system *system, const basin_saddle_options *options, basin_saddles *found,
                                basin_error *error);
/* The same for the one saddle that leads towards `final`, a home slice of positions. Both ends are relaxed first. */
basin_status basin_saddle_between(basin_system *system, const basin_vec *final, const basin_saddle_options *options,
                                  basin_saddles *found, basin_error *error);
/* Fills home slices with the positions at a saddle and at the minimum beyond it. Either may be NULL. */
void basin_saddles_positions(const basin_saddles *found, int saddle, basin_vec *top, basin_vec *beyond);
/* The saddle that takes the minimum to a quenched state (a home slice), or −1; its `mechanism` is then the state's.
 * A state one step past a shallow minimum, such as a split vacancy, counts too: `direct`, unless NULL, is then false.
 * `system` is the one that was searched, or a copy, at any positions. */
int basin_saddles_match(const basin_saddles *found, const basin_system *system, const basin_vec *state, bool *direct);
/* The harmonic rate of one mechanism, over all its saddles, in 1/s. */
double basin_mechanism_rate(const basin_mechanism *mechanism, double temperature);
/* A few words for how a search ended. */
const char *basin_search_ending_name(basin_search_ending ending);
/* Frees what the list holds, and empties it. */
void basin_saddles_free(basin_saddles *found);

BASIN_END_PUBLIC
#endif

/* Whether the top of a band is a first-order saddle, and its ends are minima; and if not, the way off them. */
#ifndef BASIN_NNEB_TOP_H
#define BASIN_NNEB_TOP_H

#include "nneb/modes.h"

#define PUSH 0.15        /* Å: how far the atom that moves most is taken along that way */
#define SAME_ENERGY 1e-4 /* eV */
enum { MOST_ESCAPES = 8 };

typedef enum { TOP_SADDLE, TOP_IN_A_DIP, TOP_ON_A_RIDGE } top_kind;

typedef struct {
    top_kind kind;
    double curvature[2]; /* the lowest two, eV/Å² */
    double offending;    /* the size of the curvature that has the wrong sign */
    int64_t force_calls;
} top_verdict;

/* `direction` holds the band's unit tangent at x. Unless x is a saddle, it gets the unit vector along which to leave.
 */
basin_status top_examine(freedom *allowed, const basin_vec *x, uint64_t seed, basin_vec *direction,
                         top_verdict *verdict, basin_error *error);
/* `direction` holds the way that the atoms are about to move. If x is a minimum, `curvature` is set to zero. Otherwise
 * it is negative, along the unit vector that `direction` gets. */
basin_status minimum_examine(freedom *allowed, const basin_vec *x, uint64_t seed, basin_vec *direction,
                             double *curvature, int64_t *force_calls, basin_error *error);

#endif

/* Whether the top of a band is a first-order saddle, and if not, the way off it. */
#ifndef BASIN_NNEB_TOP_H
#define BASIN_NNEB_TOP_H

#include "nneb/modes.h"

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

#endif

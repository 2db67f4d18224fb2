#include "nneb/top.h"

#include "minimise/optimiser.h"
#include "support/memory.h"

#include <math.h>

#define FLAT 0.005 /* eV/Å²: a curvature under this has no sign that could be trusted */
/* A mode that the guess all but misses takes long to emerge, and meanwhile a higher one looks converged. The chance of
 * stopping there is in proportion to this tolerance. */
#define TOLERANCE 0.01

/* Plain, a second mode of −0.05 eV/Å² beside a dumbbell in Al takes 26 products to emerge, and the −0.1 of one in Fe
 * takes up to 20. A preconditioner saves a few. */
static int most_products(const freedom *allowed, int plain) { return allowed->elastic ? 3 * plain / 4 : plain; }

/* Of two unstable modes, the mixture that lies across the band. */
static void cross_band(const freedom *allowed, const eigenpairs *modes, basin_vec *tangent) {
    const basin_group *group = basin_system_group(allowed->system);
    const size_t atoms = allowed->atoms;
    const basin_vec *first = modes->vector, *second = first + atoms;
    const double angle = atan2(vectors_dot(group, tangent, second, atoms), vectors_dot(group, tangent, first, atoms));
    memset(tangent, 0, atoms * sizeof *tangent);
    vectors_add(tangent, -sin(angle), first, atoms);
    vectors_add(tangent, cos(angle), second, atoms);
}

/* The modes come from short steps, which see every wrinkle of a table. So a wide step must confirm a fault. */
static basin_status judge(const freedom *allowed, const basin_vec *x, const eigenpairs *modes, basin_vec *direction,
                          top_verdict *verdict, basin_error *error) {
    const bool ridge = modes->value[1] < -FLAT;
    const basin_vec *suspect = ridge ? modes->vector + allowed->atoms : modes->value[0] < 0 ? modes->vector : direction;
    double curvature;
    BASIN_TRY(modes_curvature(allowed, x, suspect, &curvature, &verdict->force_calls, error));
    verdict->offending = fabs(curvature);
    if (ridge && curvature < -FLAT) {
        verdict->kind = TOP_ON_A_RIDGE;
        cross_band(allowed, modes, direction);
    } else if (!ridge && curvature > FLAT) {
        verdict->kind = TOP_IN_A_DIP;
    }
    return BASIN_OK;
}

basin_status top_examine(freedom *allowed, const basin_vec *x, uint64_t seed, basin_vec *direction,
                         top_verdict *verdict, basin_error *error) {
    *verdict = (top_verdict){.kind = TOP_SADDLE};
    eigenpairs modes = {
        .count = 2, .tolerance = TOLERANCE, .most_products = most_products(allowed, 40), .extra_products = 10};
    NEW(modes.vector, 2 * allowed->atoms);
    memcpy(modes.vector, direction, allowed->atoms * sizeof *direction);
    modes_guess(allowed, direction, seed, modes.vector + allowed->atoms);
    basin_status status = modes_lowest(allowed, x, &modes, &verdict->force_calls, error);
    memcpy(verdict->curvature, modes.value, sizeof verdict->curvature);
    if (!status) status = judge(allowed, x, &modes, direction, verdict, error);
    free(modes.vector);
    return status;
}

basin_status minimum_examine(freedom *allowed, const basin_vec *x, uint64_t seed, basin_vec *direction,
                             double *curvature, int64_t *force_calls, basin_error *error) {
    const basin_group *group = basin_system_group(allowed->system);
    basin_vec *noise;
    vectors_normalise(group, direction, allowed->atoms);
    modes_guess(allowed, direction, seed, NEW(noise, allowed->atoms));
    vectors_normalise(group, noise, allowed->atoms);
    vectors_add(direction, 2, noise, allowed->atoms);
    free(noise);
    eigenpairs lowest = {
        .count = 1, .tolerance = TOLERANCE, .most_products = most_products(allowed, 30), .vector = direction};
    BASIN_TRY(modes_lowest(allowed, x, &lowest, force_calls, error));
    *curvature = 0;
    if (lowest.value[0] < -FLAT) BASIN_TRY(modes_curvature(allowed, x, direction, curvature, force_calls, error));
    if (*curvature > -FLAT) *curvature = 0;
    return BASIN_OK;
}

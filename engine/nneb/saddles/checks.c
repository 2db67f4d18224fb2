#include "nneb/saddles/checks.h"

#include "core/vec.h"
#include "minimise/optimiser.h"
#include "nneb/modes.h"
#include "support/memory.h"

#define FLAT 0.005       /* eV/Å²: a curvature under this has no sign that could be trusted */
#define NUDGE 0.05       /* Å, off the top */
#define DESCENT_STEP 0.1 /* Å: short enough not to cut across into another basin */
#define PLATEAU 0.3      /* Å: the widest flat top that is stepped across */
#define ARRIVED 0.1      /* Å from a known minimum; less if the saddle is very near it */
enum { MOST_PRODUCTS = 24, PLATEAU_PUSHES = 4 };

basin_status check_search(const basin_system *system, const basin_saddle_options *options, basin_error *error) {
    if (!basin_system_potential(system) || basin_system_term(system, 1))
        return basin_fail(error, BASIN_BAD_INPUT, "a saddle search needs a system with a potential and no other term");
    if (!(options->max_barrier > 0 && options->ftol > 0 && options->patience > 0 && options->max_saddles > 0 &&
          options->window >= 0))
        return basin_fail(
            error, BASIN_BAD_INPUT,
            "a saddle search needs a positive max_barrier, max_saddles, ftol and patience, and no negative window");
    return BASIN_OK;
}

basin_status relax_to_minimum(basin_system *system, const char *name, double ftol, double *energy, int64_t *force_calls,
                              basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    basin_relax_result result;
    options.ftol = ftol;
    BASIN_TRY(basin_relax(system, &options, &result, error));
    *force_calls += result.force_calls;
    *energy = result.final.energy;
    if (result.converged) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED, "%s does not relax: a force of %.3g eV/Å is left after %lld calls", name,
                      result.residual, (long long)result.force_calls);
}

/* The modes come from short steps, which see every wrinkle of a table. So a wide step must confirm a fault. */
static basin_status check_order(region *part, const basin_vec *top, eigenpairs *modes, bool *first_order,
                                basin_error *error) {
    basin_vec *second = modes->vector + part->atoms;
    modes_guess(&part->allowed, modes->vector, 0, second);
    BASIN_TRY(modes_lowest(&part->allowed, top, modes, part->force_calls, error));
    if (modes->value[0] >= -FLAT)
        BASIN_TRY(modes_curvature(&part->allowed, top, modes->vector, &modes->value[0], part->force_calls, error));
    if (modes->value[1] < -FLAT)
        BASIN_TRY(modes_curvature(&part->allowed, top, second, &modes->value[1], part->force_calls, error));
    *first_order = modes->value[0] < -FLAT && modes->value[1] >= -FLAT;
    return BASIN_OK;
}

typedef struct {
    const region *part;
    const basin_vec *known[2]; /* minima at which to stop: the start, and the final state or NULL */
    double near[2];
    basin_vec *x;
    int reached; /* which, or −1 */
    double energy;
} descent;

static double distance_between(const region *part, const basin_vec *a, const basin_vec *b) {
    basin_vec *apart = duplicate(a, part->atoms, sizeof *a);
    rigid_align(&part->allowed.rigid, basin_system_cell(part->system), b, apart);
    vectors_add(apart, -1, b, part->atoms);
    const double distance = vectors_longest(basin_system_group(part->system), apart, part->atoms);
    free(apart);
    return distance;
}

static bool has_arrived(void *data, basin_system *system, double) {
    descent *down = data;
    basin_system_get(system, BASIN_POSITIONS, down->x);
    for (int k = 0; k < 2; k++)
        if (down->known[k] && distance_between(down->part, down->x, down->known[k]) < down->near[k]) down->reached = k;
    return down->reached >= 0;
}

static basin_status descend(descent *down, const basin_vec *top, double side, const basin_vec *mode,
                            basin_error *error) {
    const region *part = down->part;
    memcpy(down->x, top, part->atoms * sizeof *top);
    vectors_add(down->x, side * NUDGE / vectors_longest(basin_system_group(part->system), mode, part->atoms), mode,
                part->atoms);
    basin_system_set(part->system, BASIN_POSITIONS, down->x);
    basin_relax_options options = basin_relax_defaults();
    options.max_move = DESCENT_STEP;
    options.max_steps = 2000;
    options.stop = has_arrived;
    options.data = down;
    basin_relax_result result;
    down->reached = -1;
    const basin_status status = basin_relax(part->system, &options, &result, error);
    *part->force_calls += result.force_calls;
    down->energy = result.final.energy - part->energy;
    has_arrived(down, part->system, 0);
    return status;
}

static basin_status check_ends(const region *part, const basin_vec *top, const basin_vec *mode, const basin_vec *final,
                               basin_vec *beyond, saddle_verdict *verdict, basin_error *error) {
    descent down = {.part = part, .known = {part->minimum, final}};
    for (int k = 0; k < 2; k++)
        if (down.known[k]) down.near[k] = smaller(ARRIVED, distance_between(part, top, down.known[k]) / 3);
    NEW(down.x, part->atoms);
    int returns = 0;
    basin_status status = BASIN_OK;
    for (int side = -1; side <= 1 && !status; side += 2) {
        status = descend(&down, top, side, mode, error);
        returns += down.reached == 0;
        verdict->reaches_final |= down.reached == 1;
        if (down.reached == 0) continue;
        memcpy(beyond, down.x, part->atoms * sizeof *beyond);
        verdict->energy_beyond = down.energy;
    }
    verdict->leads_back = returns == 1;
    free(down.x);
    return status;
}

/* The pushes are askew, since straight on may be a ridge between two valleys. */
basin_status check_plateau(const region *part, const basin_vec *rest, double energy, bool *falls, basin_error *error) {
    descent down = {.part = part, .known = {part->minimum}, .near = {ARRIVED}};
    basin_vec *onward;
    NEW(onward, part->atoms);
    NEW(down.x, part->atoms);
    basin_status status = BASIN_OK;
    *falls = false;
    for (int push = 0; push < PLATEAU_PUSHES && !status && !*falls; push++) {
        for (size_t i = 0; i < part->atoms; i++)
            for (int k = 0; k < 3; k++)
                onward[i][k] = (rest[i][k] - part->minimum[i][k]) *
                               (2 * basin_random_uniform(0, (uint32_t)k, (int64_t)i, push) - 0.3);
        status = descend(&down, rest, PLATEAU / NUDGE, onward, error);
        *falls = down.reached < 0 && down.energy < energy - 0.01;
    }
    free(down.x);
    free(onward);
    return status;
}

basin_status check_saddle(region *part, const basin_vec *top, const basin_vec *mode, const basin_vec *final,
                          basin_vec *beyond, saddle_verdict *verdict, basin_error *error) {
    *verdict = (saddle_verdict){0};
    eigenpairs modes = {.count = 2, .tolerance = 0.2, .most_products = MOST_PRODUCTS};
    memcpy(NEW(modes.vector, 2 * part->atoms), mode, part->atoms * sizeof *mode);
    basin_status status = check_order(part, top, &modes, &verdict->first_order, error);
    if (!status && verdict->first_order) status = check_ends(part, top, modes.vector, final, beyond, verdict, error);
    free(modes.vector);
    return status;
}

#include "nneb/ends.h"

#include "core/vec.h"
#include "minimise/optimiser.h"
#include "nneb/top.h"
#include "parallel/group.h"
#include "support/memory.h"

#define DOWNHILL 0.01 /* eV: keeps a free end that falls back to the first state from stopping there by round-off */

typedef struct {
    double energy;
    bool is_minimum;  /* or else it was stopped on its way down */
    double moved;     /* by its first relaxation, Å */
    double curvature; /* if it was no minimum then, its lowest; else zero */
    double fall;      /* from there, eV */
    int64_t force_calls;
} outcome;

typedef struct {
    const char *name;
    int team; /* that does the work */
    double floor;
    basin_vec *x;
    const basin_vec *away; /* the straight line from the other end, as given */
    outcome found;
} end_state;

static basin_status descend(const freedom *allowed, const basin_neb_options *options, end_state *end,
                            basin_error *error) {
    basin_relax_options relax = basin_relax_defaults();
    relax.ftol = options->ftol / 2;
    relax.floor = &end->floor;
    /* A preconditioner has not the crystal's symmetry. */
    relax.no_preconditioner = options->no_preconditioner || !options->verify;
    basin_relax_result result;
    basin_system_set(allowed->system, BASIN_POSITIONS, end->x);
    BASIN_TRY(basin_relax(allowed->system, &relax, &result, error));
    /* Held coordinates keep their bits, which wrapping them into the cell and back would not. */
    basin_vec *relaxed;
    basin_system_get(allowed->system, BASIN_POSITIONS, NEW(relaxed, allowed->atoms));
    for (size_t i = 0; i < allowed->atoms; i++)
        for (int k = 0; k < 3; k++)
            if (!basin_is_held(allowed->marks[i], k)) end->x[i][k] = relaxed[i][k];
    free(relaxed);
    if (!end->found.force_calls) end->found.moved = result.moved;
    end->found.force_calls += result.force_calls;
    end->found.energy = result.final.energy;
    end->found.is_minimum = result.converged;
    if (result.converged || result.final.energy < end->floor) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED, "an end state does not relax: a force of %.3g eV/Å is left",
                      result.residual);
}

/* Symmetry can balance an end on a saddle. If so, it is pushed down the side that leads away from the other end. */
static basin_status leave_saddles(const freedom *allowed, freedom *probe, const basin_neb_options *options,
                                  end_state *end, basin_vec *mode, basin_error *error) {
    const basin_group *group = basin_system_group(allowed->system);
    outcome *found = &end->found;
    for (int escapes = 0; found->is_minimum; escapes++) {
        double curvature;
        memcpy(mode, end->away, allowed->atoms * sizeof *mode);
        BASIN_TRY(minimum_examine(probe, end->x, (uint64_t)escapes, mode, &curvature, &found->force_calls, error));
        if (curvature == 0) break;
        if (escapes == MOST_ESCAPES)
            return basin_fail(error, BASIN_FAILED,
                              "the %s state keeps coming to rest on a saddle, with a curvature of %.3g eV/Å²; relax it "
                              "from a disturbed start, or tighten the tolerance",
                              end->name, curvature);
        const double before = found->energy, side = vectors_dot(group, mode, end->away, allowed->atoms) < 0 ? -1 : 1;
        basin_vec *balanced = duplicate(end->x, allowed->atoms, sizeof *mode);
        vectors_add(end->x, side * PUSH / vectors_longest(group, mode, allowed->atoms), mode, allowed->atoms);
        const basin_status status = descend(allowed, options, end, error);
        const bool wrinkle = !status && found->energy > before - SAME_ENERGY;
        if (wrinkle) memcpy(end->x, balanced, allowed->atoms * sizeof *mode);
        if (wrinkle) found->energy = before;
        free(balanced);
        if (status || wrinkle) return status;
        found->curvature = smaller(found->curvature, curvature);
        found->fall += before - found->energy;
    }
    return BASIN_OK;
}

static basin_status settle(const freedom *allowed, freedom *probe, const basin_neb_options *options, end_state *end,
                           basin_error *error) {
    if (basin_group_team(basin_system_group(allowed->system)) != end->team) return BASIN_OK;
    BASIN_TRY(descend(allowed, options, end, error));
    if (!options->verify) return BASIN_OK;
    basin_vec *mode;
    const basin_status status = leave_saddles(allowed, probe, options, end, NEW(mode, allowed->atoms), error);
    free(mode);
    return status;
}

/* Tells the other teams, and the user. */
static void share(const freedom *allowed, end_state *end) {
    const basin_group *team = basin_system_group(allowed->system);
    basin_group_broadcast(group_across(team), end->x, allowed->atoms * sizeof *end->x, end->team);
    basin_group_broadcast(group_across(team), &end->found, sizeof end->found, end->team);
    if (basin_group_rank(group_whole(team)) != 0) return;
    if (end->found.moved > 0.01)
        basin_group_warn(team, "the %s state was relaxed first, which moved atoms by up to %.3f Å", end->name,
                         end->found.moved);
    if (end->found.fall > 0)
        basin_group_warn(team,
                         "the %s state is no minimum, but balanced on a saddle with a curvature of %.2g eV/Å²; it was "
                         "moved off, and fell by %.4f eV (--no-verify keeps it)",
                         end->name, end->found.curvature, end->found.fall);
}

/* Two teams work at once, unless the last end has to know the first one's energy. */
static basin_status settle_both(const freedom *allowed, freedom *probe, const basin_neb_options *options,
                                end_state *first, end_state *last, basin_error *error) {
    const basin_group *whole = group_whole(basin_system_group(allowed->system));
    basin_status status = settle(allowed, probe, options, first, error);
    if (!status && !options->free_end) status = settle(allowed, probe, options, last, error);
    BASIN_TRY(basin_group_agree(whole, status, error));
    share(allowed, first);
    if (options->free_end) {
        last->floor = first->found.energy - DOWNHILL;
        BASIN_TRY(basin_group_agree(whole, settle(allowed, probe, options, last, error), error));
    }
    share(allowed, last);
    return BASIN_OK;
}

basin_status ends_relax(const freedom *allowed, basin_system *probe, const basin_neb_options *options, basin_vec *first,
                        basin_vec *last, path_ends *ends, basin_error *error) {
    basin_vec *backward, *forward;
    NEW(backward, allowed->atoms);
    NEW(forward, allowed->atoms);
    for (size_t i = 0; i < allowed->atoms; i++) {
        subtract(first[i], last[i], backward[i]);
        subtract(last[i], first[i], forward[i]);
    }
    const int last_team = basin_group_teams(basin_system_group(allowed->system)) - 1;
    end_state initial = {.name = "initial", .team = 0, .floor = -INFINITY, .x = first, .away = backward};
    end_state final = {.name = "final", .team = last_team, .floor = -INFINITY, .x = last, .away = forward};
    freedom probed = *allowed;
    probed.system = probe;
    const basin_status status = settle_both(allowed, &probed, options, &initial, &final, error);
    *ends = (path_ends){initial.found.energy, final.found.energy, final.found.energy < final.floor,
                        initial.found.force_calls + final.found.force_calls};
    free(forward);
    free(backward);
    return status;
}

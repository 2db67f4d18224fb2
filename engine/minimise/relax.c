/* Relaxation of atoms and cell. The unknowns are the positions in the starting cell and, on rank 0, six strains. */
#include "core/cell.h"
#include "minimise/optimiser.h"
#include "minimise/preconditioner.h"
#include "parallel/system.h"
#include "support/memory.h"

#define SETTLED 0.1 /* eV/Å */
enum { PLAIN_STEPS = 10 };

typedef struct {
    basin_system *system;
    const basin_relax_options *options;
    size_t atoms, vectors;
    bool with_cell;
    basin_cell start;
    double strain_scale; /* makes a strain about as stiff as an atom */
    basin_vec *x, *force, *placed;
    unsigned *marks;
    bool may_precondition;
    preconditioner *elastic;
} problem;

basin_relax_options basin_relax_defaults(void) {
    return (basin_relax_options){.ftol = 1e-4, .max_steps = 10000, .max_move = 0.1, .stress_tol = 1e-4};
}

static void strain_map(const problem *p, basin_vec map[3]) {
    double strain[6] = {0};
    if (p->vectors > p->atoms) memcpy(strain, p->x + p->atoms, sizeof strain);
    basin_group_broadcast(p->system->group, strain, sizeof strain, 0);
    for (int k = 0; k < 6; k++) strain[k] /= p->strain_scale;
    strain_to_map(strain, map);
}

static void place_in_strained_cell(problem *p, const basin_vec map[3]) {
    basin_cell cell = p->start;
    multiply(p->start.edge, map, cell.edge);
    transform(p->start.origin, map, cell.origin);
    basin_system_deform(p->system, &cell);
    for (size_t i = 0; i < p->atoms; i++) transform(p->x[i], map, p->placed[i]);
    basin_system_set(p->system, BASIN_POSITIONS, p->placed);
}

/* The chain rule through x = x₀ map: dE/d(map) = map⁻ᵀ × virial. */
static void pull_back(problem *p, const basin_vec map[3], const basin_energy *energy) {
    for (size_t i = 0; i < p->atoms; i++) {
        const basin_vec f = {p->force[i][0], p->force[i][1], p->force[i][2]};
        for (int k = 0; k < 3; k++) p->force[i][k] = basin_is_held(p->marks[i], k) ? 0 : dot(map[k], f);
    }
    if (p->vectors == p->atoms) return;
    basin_vec inverse[3], virial[3];
    invert(map, inverse);
    for (int k = 0; k < 6; k++) virial[voigt[k][0]][voigt[k][1]] = virial[voigt[k][1]][voigt[k][0]] = energy->virial[k];
    for (int k = 0; k < 6; k++) {
        double slope = 0;
        for (int c = 0; c < 3; c++) slope += inverse[c][voigt[k][1]] * virial[c][voigt[k][0]];
        p->force[p->atoms + k / 3][k % 3] = p->options->cell[k] ? -slope / p->strain_scale : 0;
    }
}

static basin_status evaluate(problem *p, basin_relax_result *result, basin_error *error) {
    basin_vec map[3] = {{0}};
    if (p->with_cell) {
        strain_map(p, map);
        place_in_strained_cell(p, map);
    } else if (result->force_calls) {
        basin_system_set(p->system, BASIN_POSITIONS, p->x);
    }
    result->force_calls++;
    BASIN_TRY(basin_system_evaluate(p->system, &result->final, error));
    basin_system_get(p->system, BASIN_FORCES, p->force);
    result->residual = vectors_longest(p->system->group, p->force, p->atoms);
    result->converged = result->residual <= p->options->ftol;
    if (!p->with_cell) return BASIN_OK;
    pull_back(p, map, &result->final);
    for (int k = 0; k < 6; k++) {
        /* A shear that is held can carry stress into the pulled-back force, so test that force and not the stress. */
        const double force = p->vectors > p->atoms ? p->force[p->atoms + k / 3][k % 3] : 0;
        const double stress = fabs(force) * p->strain_scale * BASIN_GPA / system_volume(p->system);
        result->converged &= group_largest(p->system->group, stress) <= p->options->stress_tol;
    }
    return BASIN_OK;
}

/* The strains, which follow the atoms in the vector, are already scaled. */
static void precondition(void *elastic, basin_vec *vector) { preconditioner_apply(elastic, 0, vector); }

/* Plain steps choose the basin: they let each atom find its place before any long wave carries it along. */
static void consider_preconditioning(problem *p, optimiser *o, const basin_relax_result *result) {
    if (!p->may_precondition || result->force_calls < PLAIN_STEPS || result->residual > SETTLED) return;
    p->may_precondition = false;
    basin_system_get(p->system, BASIN_POSITIONS, p->placed);
    o->data = p->elastic = preconditioner_create(p->system, p->placed);
    if (p->elastic) o->precondition = precondition;
}

static basin_status descend(problem *p, optimiser *o, basin_relax_result *result, basin_error *error) {
    const basin_relax_options *options = p->options;
    /* Rises below the round-off of a mixed-precision sum mean nothing. */
    const double noise = 1e-5 * sqrt((double)p->system->total) + 1e-7 * (double)p->system->total;
    double accepted = INFINITY, first = 2 * options->ftol, least = INFINITY;
    for (int retreats = 0;;) {
        BASIN_TRY(evaluate(p, result, error));
        const double energy = result->final.energy;
        if (result->converged || result->force_calls > options->max_steps) return BASIN_OK;
        if (options->method == BASIN_LBFGS && energy > accepted + noise && retreats++ < 4) {
            optimiser_retreat(o, p->x);
            continue;
        }
        if (options->floor && energy < *options->floor) return BASIN_OK;
        if (options->stop && options->stop(options->data, p->system, energy)) return BASIN_OK;
        first = larger(first, result->residual);
        least = smaller(least, result->residual);
        if (options->report_progress)
            basin_group_progress(p->system->group, "relax",
                                 smaller(log(first / least) / log(first / options->ftol), 0.99));
        accepted = energy;
        retreats = 0;
        consider_preconditioning(p, o, result);
        optimiser_step(o, p->x, p->force);
    }
}

basin_status basin_relax(basin_system *system, const basin_relax_options *options, basin_relax_result *result,
                         basin_error *error) {
    *result = (basin_relax_result){0};
    problem p = {.system = system, .options = options, .start = system->cell};
    for (int k = 0; k < 6; k++) {
        if (options->cell[k] && !(p.start.periodic[voigt[k][0]] && p.start.periodic[voigt[k][1]]))
            return basin_fail(error, BASIN_BAD_INPUT, "cannot relax the cell's %s: an open axis has no strain",
                              voigt_name[k]);
        p.with_cell |= options->cell[k];
    }
    p.may_precondition = options->method == BASIN_LBFGS && !options->no_preconditioner && !options->stop;
    p.atoms = (size_t)basin_system_home(system, NULL);
    p.vectors = p.atoms + (p.with_cell && basin_group_rank(system->group) == 0 ? 2 : 0);
    p.strain_scale = 2 * sqrt((double)system->total) + 4;
    NEW(p.x, p.vectors);
    NEW(p.force, p.vectors);
    NEW(p.placed, p.atoms);
    basin_system_get(system, BASIN_POSITIONS, p.x);
    basin_system_get(system, BASIN_MARKS, NEW(p.marks, p.atoms));
    basin_vec *moved = duplicate(p.x, p.atoms, sizeof *p.x);
    optimiser o = optimiser_create(options->method, system->group, p.vectors, options->max_move);
    const basin_status status = descend(&p, &o, result, error);
    vectors_add(moved, -1, p.x, p.atoms);
    result->moved = vectors_longest(system->group, moved, p.atoms);
    optimiser_free(&o);
    preconditioner_free(p.elastic);
    free(moved);
    free(p.marks);
    free(p.placed);
    free(p.force);
    free(p.x);
    return status;
}

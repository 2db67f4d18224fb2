#include "nneb/saddles/climb.h"

#include "core/vec.h"
#include "support/memory.h"

#include <gsl/gsl_eigen.h>

/* Steps are those of the atom that moves most, in Å. */
#define PUSH_STEP 0.2
#define LONGEST_STEP 0.15
#define PROBE_STEP 0.004 /* for a curvature: wide enough for single precision and for rough tables */
#define TURN_AFTER 0.2
#define TURN_TOLERANCE 0.5 /* on the residual of the mode, as a share of its curvature */
#define SOFTEST 0.1        /* eV/Å²: smaller curvatures are taken to be this */
#define HEADROOM 1.0       /* eV: how far above a saddle an unrelaxed search may pass */
#define SETTLED 0.5        /* eV/Å, on any atom */
#define CREEP 0.2          /* Å²/eV */
enum { CALLS_IN_A_PUSH = 3, MOST_SETTLING = 12, TURN_EVERY = 25 };

static const basin_group *group_of(const climb *search) { return basin_system_group(search->part->system); }

static double overlap(const climb *search, const basin_vec *a, const basin_vec *b) {
    return vectors_dot(group_of(search), a, b, search->part->atoms);
}

/* How far a displacement takes the atom that moves most, in Å. */
static double longest(const climb *search, const basin_vec *a) {
    if (!search->springs) return vectors_longest(group_of(search), a, search->part->atoms);
    basin_vec *unscaled = duplicate(a, search->part->atoms, sizeof *a);
    springs_apply(search->springs, -0.5, unscaled);
    const double length = vectors_longest(group_of(search), unscaled, search->part->atoms);
    free(unscaled);
    return length;
}

static void copy(const climb *search, basin_vec *to, const basin_vec *from) {
    memcpy(to, from, search->part->atoms * sizeof *to);
}

static void add(const climb *search, basin_vec *to, double factor, const basin_vec *a) {
    vectors_add(to, factor, a, search->part->atoms);
}

static void make_unit(const climb *search, basin_vec *direction) {
    freedom_project(&search->part->allowed, direction);
    vectors_normalise(group_of(search), direction, search->part->atoms);
}

climb climb_create(region *part) {
    climb search = {.part = part, .phase = CLIMB_ENDED};
    search.across = optimiser_create(BASIN_LBFGS, group_of(&search), part->atoms, LONGEST_STEP);
    NEW(search.wanted, part->atoms);
    NEW(search.x, part->atoms);
    NEW(search.force, part->atoms);
    NEW(search.mode, part->atoms);
    NEW(search.push, part->atoms);
    NEW(search.landmark, part->atoms);
    for (int k = 0; k < MOST_TURNS; k++) NEW(search.basis[k], part->atoms);
    return search;
}

void climb_free(climb *search) {
    optimiser_free(&search->across);
    free(search->wanted);
    free(search->x);
    free(search->force);
    free(search->mode);
    free(search->push);
    free(search->landmark);
    for (int k = 0; k < MOST_TURNS; k++) free(search->basis[k]);
}

static void end(climb *search, basin_search_ending ending) {
    search->phase = CLIMB_ENDED;
    search->ending = ending;
}

/* Each push repeats the whole move of the last, which saves most of the relaxation. `mode` holds that move. */
static void push_on(climb *search) {
    const double share = overlap(search, search->mode, search->push);
    copy(search, search->landmark, search->x);
    copy(search, search->wanted, search->x);
    const basin_vec *way = share > 0.3 ? search->mode : search->push;
    add(search, search->wanted, PUSH_STEP / longest(search, way), way);
    search->across.started = false; /* the change of force is not the optimiser's doing */
    search->steps = 0;
}

void climb_start(climb *search, climb_phase phase, const basin_vec *x, const basin_vec *direction,
                 climb_limits limits) {
    search->limits = limits;
    search->phase = phase;
    search->calls = search->turns = search->convex_turns = search->steps = 0;
    search->curvature = search->resistance = search->last_along = 0;
    search->boldness = 1;
    optimiser_reset(&search->across);
    freedom_move_to(&search->part->allowed, x);
    copy(search, search->x, x);
    copy(search, search->wanted, x);
    copy(search, search->landmark, x);
    copy(search, search->mode, direction);
    make_unit(search, search->mode);
    copy(search, search->push, search->mode);
    if (!(overlap(search, search->mode, search->mode) > 0.5))
        end(search, BASIN_SEARCH_LOST); /* no atom is free to go that way */
    else if (phase == CLIMB_PUSHING)
        push_on(search);
}

/* Leaves the force across the direction in the first vector of the basis, which is free between turns. */
static const basin_vec *force_across(climb *search, const basin_vec *direction) {
    copy(search, search->basis[0], search->force);
    add(search, search->basis[0], -overlap(search, search->force, direction), direction);
    return search->basis[0];
}

static void relax_across(climb *search, const basin_vec *direction) {
    copy(search, search->wanted, search->x);
    optimiser_step(&search->across, search->wanted, force_across(search, direction));
    if (!search->springs) return;
    /* The optimiser has limited its step in the coordinates of the springs, and not in Å. */
    basin_vec *taken = (basin_vec *)search->across.move;
    const double excess = larger(1 - LONGEST_STEP / longest(search, taken), 0);
    add(search, search->wanted, -excess, taken);
    for (size_t k = 0; k < search->across.length; k++) search->across.move[k] *= 1 - excess;
}

/* Newton's step along the mode. Where it curves upwards, or hardly at all, that becomes the longest step uphill.
 * Steps shorten while they overshoot, as they do when the curvature is out of date. */
static void step(climb *search) {
    const double along = overlap(search, search->force, search->mode);
    const double limit = LONGEST_STEP / longest(search, search->mode);
    const double length = search->curvature < 0 ? fabs(along) / larger(-search->curvature, SOFTEST) : limit;
    const bool overshot = along * search->last_along < 0 && fabs(along) > 0.5 * fabs(search->last_along);
    search->boldness = overshot ? larger(search->boldness * 0.5, 0.1) : smaller(1.3 * search->boldness, 1);
    search->last_along = along;
    relax_across(search, search->mode);
    add(search, search->wanted, -copysign(search->boldness * smaller(length, limit), along), search->mode);
}

static void probe(climb *search, const basin_vec *direction) {
    copy(search, search->basis[search->turns++], direction);
    search->probe_distance = PROBE_STEP / longest(search, direction);
    copy(search, search->wanted, search->x);
    add(search, search->wanted, search->probe_distance, direction);
}

/* The lowest eigenvalue of Lanczos's tridiagonal matrix, and its vector. */
static double lowest_ritz_pair(const climb *search, double *weight) {
    const size_t size = (size_t)search->turns;
    double entries[MOST_TURNS * MOST_TURNS] = {0}, vectors[MOST_TURNS * MOST_TURNS], values[MOST_TURNS];
    for (size_t k = 0; k < size; k++) {
        entries[k * size + k] = search->diagonal[k];
        if (k) entries[k * size + k - 1] = entries[(k - 1) * size + k] = search->beside[k - 1];
    }
    gsl_matrix_view matrix = gsl_matrix_view_array(entries, size, size);
    gsl_matrix_view ritz = gsl_matrix_view_array(vectors, size, size);
    gsl_vector_view value = gsl_vector_view_array(values, size);
    gsl_eigen_symmv_workspace *work = gsl_eigen_symmv_alloc(size);
    gsl_eigen_symmv(&matrix.matrix, &value.vector, &ritz.matrix, work);
    gsl_eigen_symmv_free(work);
    const size_t lowest = gsl_vector_min_index(&value.vector);
    const double sign = copysign(1, vectors[lowest]); /* the mode keeps its sense */
    for (size_t k = 0; k < size; k++) weight[k] = sign * vectors[k * size + lowest];
    return values[lowest];
}

static void after_turning(climb *search) {
    if (search->curvature < 0) {
        search->phase = CLIMB_FOLLOWING;
    } else if (++search->convex_turns > search->limits.most_convex) {
        end(search, BASIN_SEARCH_LOST);
        return;
    }
    if (search->phase == CLIMB_PUSHING) {
        copy(search, search->mode, search->push);
        push_on(search);
        return;
    }
    copy(search, search->landmark, search->x);
    search->steps = 0;
    search->across.started = false; /* the force across the new mode is another function */
    step(search);
}

/* One step of Lanczos's method, from the force at the probe. */
static void turn(climb *search, basin_vec *residual) {
    const int last = search->turns - 1;
    add(search, residual, -1, search->force); /* now −probe_distance × Hessian × the last of the basis */
    search->diagonal[last] = -overlap(search, residual, search->basis[last]) / search->probe_distance;
    for (int k = last; k >= 0; k--)
        add(search, residual, -overlap(search, residual, search->basis[k]), search->basis[k]);
    search->beside[last] = -sqrt(overlap(search, residual, residual)) / search->probe_distance;
    double weight[MOST_TURNS] = {0};
    search->curvature = lowest_ritz_pair(search, weight);
    const double error = fabs(search->beside[last] * weight[last]);
    if (search->turns < MOST_TURNS && error > TURN_TOLERANCE * larger(fabs(search->curvature), SOFTEST)) {
        make_unit(search, residual);
        probe(search, residual);
        return;
    }
    memset(search->mode, 0, search->part->atoms * sizeof *search->mode);
    for (int k = 0; k <= last; k++) add(search, search->mode, weight[k], search->basis[k]);
    make_unit(search, search->mode);
    search->turns = 0;
    after_turning(search);
}

/* Once the resistance falls, some mode has become unstable. Following it at once finds the lowest saddles over and
 * over; pushing on for a while finds those that lie the way of the push. */
static void keep_pushing(climb *search) {
    if (search->steps < CALLS_IN_A_PUSH) {
        relax_across(search, search->push);
        return;
    }
    const double resistance = -overlap(search, search->force, search->push);
    const bool yields = resistance < (1 - search->limits.give) * search->resistance;
    search->resistance = larger(search->resistance, resistance);
    copy(search, search->mode, search->x);
    add(search, search->mode, -1, search->landmark);
    make_unit(search, search->mode);
    if (search->energy > search->limits.ceiling + HEADROOM)
        end(search, BASIN_SEARCH_TOO_HIGH);
    else if (yields)
        probe(search, search->mode);
    else
        push_on(search);
}

/* Relaxes across the direction and creeps uphill along it, until the forces are small enough for modes to mean much. */
static void keep_settling(climb *search) {
    const double across = vectors_longest(group_of(search), force_across(search, search->push), search->part->atoms);
    if (search->steps > MOST_SETTLING || across < SETTLED) {
        search->phase = CLIMB_FOLLOWING;
        probe(search, search->mode);
        return;
    }
    relax_across(search, search->push);
    if (search->steps <= 2) return; /* the first forces are those of atoms squeezed together */
    const double uphill = -CREEP * overlap(search, search->force, search->mode);
    const double limit = LONGEST_STEP / longest(search, search->mode);
    add(search, search->wanted, copysign(smaller(fabs(uphill), limit), uphill), search->mode);
}

static void keep_following(climb *search) {
    copy(search, search->wanted, search->x);
    add(search, search->wanted, -1, search->landmark);
    const bool stale = longest(search, search->wanted) > TURN_AFTER || search->steps > TURN_EVERY;
    if (search->residual < search->limits.ftol)
        end(search, BASIN_SEARCH_FOUND);
    else if (search->energy > search->limits.ceiling + HEADROOM)
        end(search, BASIN_SEARCH_TOO_HIGH);
    else if (stale || search->curvature >= 0)
        probe(search, search->mode);
    else
        step(search);
}

static void advance(climb *search, double energy, double residual, basin_vec *force) {
    if (!search->turns) copy(search, search->x, search->wanted);
    freedom_move_to(&search->part->allowed, search->x);
    freedom_project(&search->part->allowed, force);
    if (search->turns) {
        turn(search, force);
    } else {
        copy(search, search->force, force);
        search->energy = energy;
        search->residual = residual;
        search->steps++;
        if (search->phase == CLIMB_PUSHING)
            keep_pushing(search);
        else if (search->phase == CLIMB_SETTLING)
            keep_settling(search);
        else
            keep_following(search);
    }
    if (++search->calls >= search->limits.most_calls && search->phase != CLIMB_ENDED)
        end(search, BASIN_SEARCH_TOO_LONG);
}

void climb_advance(climb *search, double energy, basin_vec *force) {
    advance(search, energy, sqrt(overlap(search, force, force)), force);
}

/* From the coordinates of the springs, which agree with the true ones at `origin`, to the true ones. */
static void unscale(const climb *search, const basin_vec *origin, basin_vec *x) {
    add(search, x, -1, origin);
    springs_apply(search->springs, -0.5, x);
    add(search, x, 1, origin);
}

basin_status climb_finish(climb *search, const spring_model *springs, basin_error *error) {
    basin_vec *origin = duplicate(search->x, search->part->atoms, sizeof *origin), *x, *force;
    basin_status status = BASIN_OK;
    NEW(x, search->part->atoms);
    NEW(force, search->part->atoms);
    search->springs = springs;
    if (springs) {
        springs_apply(springs, 0.5, search->mode);
        springs_apply(springs, -0.5, search->push); /* the normal of a plane, so it changes as a force does */
        make_unit(search, search->mode);
        make_unit(search, search->push);
    }
    while (search->phase != CLIMB_ENDED) {
        double energy;
        copy(search, x, search->wanted);
        if (springs) unscale(search, origin, x);
        status = region_evaluate(search->part, x, &energy, force, error);
        if (status) break;
        const double residual = sqrt(overlap(search, force, force));
        if (springs) springs_apply(springs, -0.5, force);
        advance(search, energy, residual, force);
    }
    if (springs) {
        unscale(search, origin, search->x);
        springs_apply(springs, -0.5, search->mode);
        make_unit(search, search->mode);
    }
    search->springs = NULL;
    free(force);
    free(x);
    free(origin);
    return status;
}

/* The dilute master equation between a reservoir and sinks.
 *
 * Let v be how far a site's supersaturation has gone from the reservoir's to the sinks'. Then W dv/dt = g − L v, where
 * W has the sites' Boltzmann weights, L the conductances of the hops, and g those into sinks. Conjugate gradients,
 * preconditioned by W, give the steady state. Their coefficients are Lanczos's tridiagonal form of the same equation
 * (Saad, Iterative Methods for Sparse Linear Systems, Section 6.7.3), in which the time course costs next to nothing,
 * however stiff it is. */
#include "diffusion/sinks.h"

#define TOLERANCE 1e-9  /* of the residual */
#define ASTRAY 1e-6     /* of the flux */
#define GROWTH 0.002    /* of the time, in an implicit step; the error is about that share too */
#define IMBALANCE 1e-3  /* between the flux out of the reservoir and that into the sinks */
#define STRESS_RULES 10 /* the factor in the sink strength from which stress counts for more than shape */
#define SETTLED 0.95
#define ENDED 0.9999
enum { MOST_ITERATIONS = 100000, STEPS_BETWEEN_READINGS = 50 };

typedef struct {
    int from, to; /* the first is a diffusing site */
    double conductance;
} link;

/* One row of the tridiagonal form. */
typedef struct {
    double diagonal, beside; /* the second joins it to the next */
    double content;          /* of its basis vector */
} lanczos_row;

/* Weights and conductances are over those of the crystal free of stress, and times are in its hops along one bond. */
typedef struct {
    const site_map *map;
    int count;
    link *link;
    size_t links;
    double *weight, *to_sinks, *v;
    lanczos_row *row;
    int rows;
    double source; /* the length of g, in the norm of the inverse weights */
} flow;

static bool diffuses(const flow *f, int i) { return f->map->found->site[i].role == BASIN_DIFFUSING; }

static void offset_of(const site_neighbours *near, int n, double *d) {
    for (int k = 0; k < 3; k++) d[k] = near->offset[n][k];
}

/* A hop in fcc passes through a rectangle of four atoms, whose long side is the cube axis across it. That holds in any
 * grain. Without such a gate, as in bcc, all directions across the hop are alike. */
static void find_across(const site_neighbours *near, const double *hop, double *across) {
    basin_vec gate[MOST_NEIGHBOURS] = {{0}};
    int atoms = 0;
    for (int n = 0; n < near->count; n++) {
        offset_of(near, n, gate[atoms]);
        atoms += fabs(dot(gate[atoms], hop) / dot(hop, hop) - 0.5) < 0.12;
    }
    for (int k = 1; atoms == 4 && k < 4; k++) {
        subtract(gate[k], gate[0], across);
        if (fabs(dot(across, across) / dot(hop, hop) - 2) < 0.45) return;
    }
    const bool along_x = fabs(hop[0]) > 0.7 * norm(hop);
    memcpy(across, (basin_vec){!along_x, along_x, 0}, sizeof(basin_vec));
}

/* The stress on an atom outside the crystal says nothing of a hop towards it. */
static void link_sites(flow *f, double kt) {
    const site_map *map = f->map;
    const basin_vacancy *vacancy = &map->lattice.vacancy;
    NEW(f->link, (size_t)f->count * MOST_NEIGHBOURS);
    for (int i = 0; i < f->count; i++) {
        f->weight[i] = exp((vacancy->formation - map->found->site[i].enthalpy) / kt);
        for (int n = 0; diffuses(f, i) && n < map->near[i].count; n++) {
            const int j = map->near[i].site[n];
            const basin_site_role role = map->found->site[j].role;
            if (role == BASIN_LEFT_OUT || (role == BASIN_DIFFUSING && j <= i)) continue;
            basin_vec hop, across;
            offset_of(&map->near[i], n, hop);
            find_across(&map->near[i], hop, across);
            const double saddle = saddle_enthalpy(&map->lattice, i, map->in_crystal[j] ? j : i, hop, across);
            const double conductance = exp((vacancy->formation + vacancy->migration - saddle) / kt);
            f->link[f->links++] = (link){i, j, conductance};
            if (role == BASIN_SINK) f->to_sinks[i] += conductance;
        }
    }
}

/* L x, for an x that is zero off the diffusing sites. */
static void outflow(const flow *f, const double *x, double *out) {
    memset(out, 0, (size_t)f->count * sizeof *out);
    for (const link *hop = f->link; hop < f->link + f->links; hop++) {
        const double current = hop->conductance * (x[hop->from] - x[hop->to]);
        out[hop->from] += current;
        out[hop->to] -= current;
    }
    for (int i = 0; i < f->count; i++) out[i] = diffuses(f, i) ? out[i] : 0;
}

/* The flux out of the reservoir, or into the sinks. */
static double flux_at(const flow *f, basin_site_role role) {
    double flux = 0;
    for (const link *hop = f->link; hop < f->link + f->links; hop++)
        if (f->map->found->site[hop->to].role == role)
            flux += hop->conductance * (role == BASIN_SINK ? 1 - f->v[hop->from] : f->v[hop->from]);
    return flux;
}

/* The fastest hop into a sink sets the size of the source. In the cold it can dwarf the steady flux, so the vacancies
 * that go astray must be few beside that too. */
static bool has_converged(const flow *f, const double *residual, double square) {
    if (sqrt(square) > TOLERANCE * f->source) return false;
    double astray = 0;
    for (int i = 0; i < f->count; i++) astray += fabs(residual[i]);
    return !(square > 0 && astray > ASTRAY * flux_at(f, BASIN_RESERVOIR));
}

static bool find_steady_state(flow *f) {
    double *residual = duplicate(f->to_sinks, (size_t)f->count, sizeof *residual), *direction, *image;
    NEW(direction, f->count);
    NEW(image, f->count);
    NEW(f->row, MOST_ITERATIONS);
    double last_square = INFINITY, last_step = 1;
    for (; f->rows < MOST_ITERATIONS; f->rows++) {
        double square = 0, sum = 0, curvature = 0;
        for (int i = 0; i < f->count; i++) {
            square += residual[i] * residual[i] / f->weight[i];
            sum += residual[i];
        }
        if (!f->rows) f->source = sqrt(square);
        if (has_converged(f, residual, square)) break;
        const double kept = square / last_square;
        for (int i = 0; i < f->count; i++) direction[i] = residual[i] / f->weight[i] + kept * direction[i];
        outflow(f, direction, image);
        for (int i = 0; i < f->count; i++) curvature += direction[i] * image[i];
        const double step = square / curvature;
        for (int i = 0; i < f->count; i++) {
            f->v[i] += step * direction[i];
            residual[i] -= step * image[i];
        }
        if (f->rows) f->row[f->rows - 1].beside = -sqrt(kept) / last_step;
        f->row[f->rows] = (lanczos_row){1 / step + kept / last_step, 0, sum / sqrt(square)};
        last_square = square;
        last_step = step;
    }
    /* Round-off must not turn an idle sink into a source. */
    for (int i = 0; i < f->count; i++) f->v[i] = smaller(f->v[i], 1);
    free(image);
    free(direction);
    free(residual);
    return f->rows > 0 && f->rows < MOST_ITERATIONS && isfinite(last_step);
}

/* The flux into the sinks, over the vacancies in excess of their level. */
static double loss_rate(const flow *f) {
    double undepleted = 0;
    for (int i = 0; i < f->count; i++)
        if (diffuses(f, i) || f->map->found->site[i].role == BASIN_RESERVOIR)
            undepleted += f->weight[i] * (1 - f->v[i]);
    return flux_at(f, BASIN_SINK) / undepleted;
}

/* A step of backward Euler in the tridiagonal form. Returns the depletion, Σ W v. */
static double step_reduced(const flow *f, double step, double *z, double *pivot) {
    const lanczos_row *row = f->row;
    z[0] += step * f->source;
    for (int k = 0; k < f->rows; k++) {
        const double factor = k ? step * row[k - 1].beside / pivot[k - 1] : 0;
        pivot[k] = 1 + step * (row[k].diagonal - (k ? factor * row[k - 1].beside : 0));
        if (k) z[k] -= factor * z[k - 1];
    }
    double depletion = 0;
    for (int k = f->rows - 1; k >= 0; k--) {
        z[k] = (z[k] - (k + 1 < f->rows ? step * row[k].beside * z[k + 1] : 0)) / pivot[k];
        depletion += z[k] * row[k].content;
    }
    return depletion;
}

/* What turns the flow's units into vacancies and ps. */
typedef struct {
    double rate, excess, start_content;
} flow_units;

static void follow_time(const flow *f, flow_units units, double steady_depletion) {
    basin_diffusion *found = f->map->found;
    double *z, first_flux = 0, time = 0, depletion = 0;
    NEW(z, 2 * f->rows);
    for (int i = 0; i < f->count; i++) first_flux += f->to_sinks[i];
    const double first_time = 0.1 / f->row[0].diagonal;
    size_t room = 0;
    for (int steps = 0; depletion < ENDED * steady_depletion && isfinite(time); steps++) {
        const double step = GROWTH * (time + first_time), before = depletion;
        depletion = step_reduced(f, step, z, z + f->rows);
        const double part = (SETTLED * steady_depletion - before) / (depletion - before);
        if (part > 0 && part <= 1) found->settling_time = (time + part * step) / units.rate;
        time += step;
        if (time < first_time || steps % STEPS_BETWEEN_READINGS) continue;
        RESERVE(found->reading, room, found->readings + 1);
        found->reading[found->readings++] =
            (basin_diffusion_reading){time / units.rate, (first_flux - f->source * z[0]) * units.excess * units.rate,
                                      units.start_content - depletion * units.excess};
    }
    free(z);
}

static void report_flow(const flow *f, const basin_diffuse_options *options, double rate) {
    basin_diffusion *found = f->map->found;
    const double drop = options->supersaturation - options->sink_supersaturation, excess = drop * found->concentration;
    double weight = 0, depletion = 0;
    for (int i = 0; i < f->count; i++) {
        basin_diffusion_site *site = &found->site[i];
        if (site->role == BASIN_LEFT_OUT) continue;
        const double v = site->role == BASIN_SINK ? 1 : f->v[i];
        site->supersaturation = options->supersaturation - drop * v;
        site->concentration = site->supersaturation * found->concentration * f->weight[i];
        weight += diffuses(f, i) ? f->weight[i] : 0;
        depletion += f->weight[i] * f->v[i];
    }
    for (const link *hop = f->link; hop < f->link + f->links; hop++) {
        if (found->site[hop->to].role != BASIN_SINK) continue;
        found->sink[f->map->sink_of[hop->to]].flux += rate * hop->conductance * (1 - f->v[hop->from]) * excess;
    }
    found->flux = rate * flux_at(f, BASIN_SINK) * excess;
    found->strength = rate * loss_rate(f) / found->diffusivity;
    found->equilibrium_content = weight * found->concentration;
    const double start_content = options->supersaturation * found->equilibrium_content;
    found->steady_content = start_content - depletion * excess;
    follow_time(f, (flow_units){rate, excess, start_content}, depletion);
}

/* A small residual is not enough where the rates span more digits than a double has, so the fluxes must balance too. */
static bool flow_solve(flow *f, const site_map *map, double kt) {
    *f = (flow){.map = map, .count = map->lattice.count};
    NEW(f->weight, f->count);
    NEW(f->to_sinks, f->count);
    NEW(f->v, f->count);
    link_sites(f, kt);
    return find_steady_state(f) && fabs(flux_at(f, BASIN_RESERVOIR) / flux_at(f, BASIN_SINK) - 1) < IMBALANCE;
}

static void flow_free(flow *f) {
    free(f->link);
    free(f->weight);
    free(f->to_sinks);
    free(f->v);
    free(f->row);
}

/* A sink strength is read as a matter of shape. At an infinite temperature it is, since stress then counts for nothing.
 */
static void review_stress(const flow *f) {
    flow plain;
    const double factor = flow_solve(&plain, f->map, INFINITY) ? loss_rate(f) / loss_rate(&plain) : 1;
    flow_free(&plain);
    if (factor > STRESS_RULES || factor * STRESS_RULES < 1)
        WARN_ONCE(f->map,
                  "stress makes the sink strength %.2g times what the shape alone would give. It holds only for this "
                  "stress and temperature, and is exponential in the errors of energies that are linear in the stress",
                  factor);
}

basin_status solve_flow(const site_map *map, const basin_diffuse_options *options, basin_error *error) {
    const basin_vacancy *vacancy = &map->lattice.vacancy;
    const double kt = BASIN_KB * options->temperature;
    flow f;
    const bool solved = flow_solve(&f, map, kt);
    if (solved) {
        report_flow(&f, options, vacancy->attempt * exp(-vacancy->migration / kt));
        review_stress(&f);
    }
    flow_free(&f);
    if (solved) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED,
                      "the steady state was not found: the stresses make the hops' rates too unlike at %g K",
                      options->temperature);
}

/* Central differences along random directions (Hara and Li, Phys. Rev. B 82, 184114, Appendix).
 *
 * No one step suits every direction: a short one drowns in round-off and a long one in curvature. So each direction is
 * judged by its best step, and the error is scaled by the size that a derivative along a random direction has. */
#include "checks.h"

#define TOLERANCE 1e-6
enum { DIRECTIONS = 10, STEPS = 9 };

typedef struct {
    specimen *s;
    basin_cell cell;
    basin_vec *direction, *moved;
    double strain[6];
    bool straining;
} probe;

static basin_status evaluate_at(probe *line, double step, basin_error *error) {
    specimen *sample = line->s;
    if (!line->straining) {
        for (size_t i = 0; i < sample->n; i++)
            for (int k = 0; k < 3; k++) line->moved[i][k] = sample->x[i][k] + step * line->direction[i][k];
        return specimen_evaluate(sample, line->moved, error);
    }
    static const int component[3][3] = {{0, 5, 4}, {5, 1, 3}, {4, 3, 2}};
    basin_cell cell = line->cell;
    for (int edge = 0; edge < 3; edge++)
        for (int a = 0; a < 3; a++)
            for (int b = 0; b < 3; b++)
                cell.edge[edge][b] +=
                    step * line->cell.edge[edge][a] * line->strain[component[a][b]] / (a == b ? 1 : 2);
    basin_system_deform(sample->system, &line->cell);
    basin_system_scatter(sample->system, BASIN_POSITIONS, sample->x);
    basin_system_deform(sample->system, &cell);
    return specimen_evaluate(sample, NULL, error);
}

/* The least scaled error over steps of 1e-7 to 1e-3; infinite if every step crosses a kink. */
static basin_status sweep(probe *line, double slope, double scale, uint64_t branch, double *least, int *kinks,
                          basin_error *error) {
    *least = INFINITY;
    for (int k = 0; k < STEPS; k++) {
        const double step = 1e-7 * pow(10, k / 2.0);
        BASIN_TRY(evaluate_at(line, step, error));
        const basin_energy ahead = line->s->energy;
        BASIN_TRY(evaluate_at(line, -step, error));
        if (ahead.branch != branch || line->s->energy.branch != branch)
            ++*kinks;
        else
            *least = fmin(*least, fabs((ahead.energy - line->s->energy.energy) / (2 * step) - slope) / scale);
    }
    return BASIN_OK;
}

/* Draws a direction, and gives the derivative that the term claims along it and the typical size of that. */
static void draw(probe *line, uint64_t seed, int trial, const basin_vec *f, const double *virial, double *slope,
                 double *scale) {
    double normal[4], squares = 0;
    *slope = 0;
    for (size_t i = 0; i < (line->straining ? 2 : line->s->n); i++) {
        basin_random_normals(seed, 1, (int64_t)i, trial, normal);
        for (size_t k = 0; k < 3; k++) {
            const double gradient = line->straining ? virial[3 * i + k] : -f[i][k];
            if (line->straining)
                line->strain[3 * i + k] = normal[k];
            else
                line->direction[i][k] = normal[k];
            *slope += gradient * normal[k];
            squares += gradient * gradient;
        }
    }
    *scale = sqrt(squares) + 1e-12;
}

static basin_status differentiate(const basin_oracle_subject *subject, specimen *sample, bool straining,
                                  basin_oracle_result *result, basin_error *error) {
    probe line = {.s = sample, .cell = *basin_system_cell(sample->system), .straining = straining};
    line.direction = basin_allocate(sample->n, sizeof(basin_vec));
    line.moved = basin_allocate(sample->n, sizeof(basin_vec));
    basin_vec *f = basin_system_gather(sample->system, BASIN_FORCES);
    const basin_energy centre = sample->energy;
    basin_status status = BASIN_OK;
    double worst = 0;
    int kinks = 0, judged = 0;
    for (int trial = 0; trial < DIRECTIONS && !status; trial++) {
        double slope, scale, least = INFINITY;
        draw(&line, subject->seed, trial, f, centre.virial, &slope, &scale);
        status = sweep(&line, slope, scale, centre.branch, &least, &kinks, error);
        if (isinf(least)) continue;
        worst = fmax(worst, least);
        judged++;
    }
    free(f);
    free(line.moved);
    free(line.direction);
    if (status) return status;
    return conclude(result, grade_if(worst <= TOLERANCE && 2 * judged > DIRECTIONS),
                    "error %.1e at worst in %d directions (limit %.0e); %d steps crossed a kink", worst, judged,
                    TOLERANCE, kinks);
}

static basin_status forces(const basin_oracle_subject *subject, specimen *sample, basin_oracle_result *result,
                           basin_error *error) {
    return differentiate(subject, sample, false, result, error);
}

static basin_status virial(const basin_oracle_subject *subject, specimen *sample, basin_oracle_result *result,
                           basin_error *error) {
    return differentiate(subject, sample, true, result, error);
}

basin_status check_forces(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_specimen(subject, result, error, forces);
}

basin_status check_virial(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_specimen(subject, result, error, virial);
}

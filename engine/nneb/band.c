/* The nudged elastic band. Every team holds the whole path, and evaluates and moves its own run of images. */
#include "core/vec.h"
#include "minimise/optimiser.h"
#include "nneb/path.h"
#include "parallel/system.h"
#include "potential/eam/lanes.h"
#include "support/memory.h"

#define MAX_MOVE 0.1    /* Å */
#define CLIMB_BELOW 0.2 /* eV/Å: before this, the highest image is an artefact of the first path */
enum { PATIENCE = 150 };

typedef struct {
    const basin_neb_options *options;
    basin_neb_result *result;
    basin_system *model, *system[BASIN_MAX_IMAGES];
    const basin_group *team;
    lane_state *lanes[BASIN_MAX_IMAGES]; /* at the first image of each batch */
    path_ends ends;
    size_t n;
    int images, moving, first, count; /* images 1 to `moving` move; this team has `count` of them from `first` */
    bool climbing;
    double energy[BASIN_MAX_IMAGES];
    basin_vec *force, *tangent, *behind;
} band;

basin_neb_options basin_neb_defaults(void) {
    return (basin_neb_options){.images = 9, .ftol = 1e-3, .spring = 2, .max_steps = 3000, .climb = true};
}

static basin_vec *image(const band *b, int k) { return b->result->path + (size_t)k * b->n; }
static basin_vec *force_on(const band *b, int k) { return b->force + (size_t)(k - b->first) * b->n; }
static int first_of_team(const band *b, int team) { return 1 + b->moving * team / basin_group_teams(b->team); }

static double difference(const band *b, int from, int to, basin_vec *out) {
    memcpy(out, image(b, to), b->n * sizeof *out);
    vectors_add(out, -1, image(b, from), b->n);
    return sqrt(vectors_dot(b->team, out, out, b->n));
}

static basin_status evaluate_own(band *b, basin_error *error) {
    const int width = b->system[0] == b->model ? 1 : lanes_width(b->model);
    for (int done = 0; done < b->count; done += width) {
        const int count = b->count - done < width ? b->count - done : width, first = b->first + done;
        basin_energy energies[MAX_WIDTH];
        int culprit = 0;
        for (int k = 0; k < count; k++) basin_system_set(b->system[done + k], BASIN_POSITIONS, image(b, first + k));
        if (!b->lanes[done]) b->lanes[done] = lanes_create();
        if (lanes_evaluate(b->lanes[done], b->system + done, count, energies, &culprit, error))
            return basin_fail(error, error->status, "image %d: %s", first + culprit, error->message);
        for (int k = 0; k < count; k++) {
            b->energy[first + k] = energies[k].energy;
            basin_system_get(b->system[done + k], BASIN_FORCES, force_on(b, first + k));
        }
    }
    return BASIN_OK;
}

static basin_status evaluate(band *b, basin_error *error) {
    const basin_group *across = group_across(b->team);
    for (int team = 0; team < basin_group_teams(b->team); team++) {
        const int first = first_of_team(b, team), count = first_of_team(b, team + 1) - first;
        basin_group_broadcast(across, image(b, first), (size_t)count * b->n * sizeof(basin_vec), team);
    }
    memset(b->energy + 1, 0, (size_t)b->moving * sizeof *b->energy);
    BASIN_TRY(basin_group_agree(group_whole(b->team), evaluate_own(b, error), error));
    basin_group_sum(across, b->energy + 1, (size_t)b->moving);
    b->result->force_calls += b->moving;
    return BASIN_OK;
}

/* Sets the unit tangent (Henkelman and Jónsson, J. Chem. Phys. 113, 9978, Eqs. 8–11), and returns how much longer the
 * segment ahead is than the one behind. */
static double find_tangent(band *b, int k) {
    const double behind = difference(b, k - 1, k, b->behind);
    double ahead = 0, forward = 0, backward = 1;
    memset(b->tangent, 0, b->n * sizeof *b->tangent);
    if (k + 1 < b->images) {
        const double rise = b->energy[k + 1] - b->energy[k], fall = b->energy[k - 1] - b->energy[k];
        const double big = larger(fabs(rise), fabs(fall)) + 1e-12, small = smaller(fabs(rise), fabs(fall));
        const double lesser = rise * fall < 0 ? 0 : small;
        ahead = difference(b, k, k + 1, b->tangent);
        forward = rise > fall ? big : lesser;
        backward = rise > fall ? lesser : big;
    }
    for (size_t i = 0; i < b->n; i++)
        for (int c = 0; c < 3; c++) b->tangent[i][c] = forward * b->tangent[i][c] + backward * b->behind[i][c];
    const double scale = 1 / (sqrt(vectors_dot(b->team, b->tangent, b->tangent, b->n)) + 1e-300);
    for (size_t i = 0; i < b->n; i++)
        for (int c = 0; c < 3; c++) b->tangent[i][c] *= scale;
    return ahead - behind;
}

/* Replaces the force along the band: by the springs', by its reverse on the climbing image (Henkelman, Uberuaga and
 * Jónsson, J. Chem. Phys. 113, 9901, Eq. 5), or on a free end (after Zhu, Li, Samanta, Kim and Suresh, PNAS 104, 3031)
 * by a pull towards the place where the energy is the first image's. */
static void nudge(band *b, int k) {
    const double stretch = find_tangent(b, k), spring = b->options->spring;
    const double along = vectors_dot(b->team, force_on(b, k), b->tangent, b->n);
    double wanted = spring * stretch;
    if (k + 1 == b->images)
        wanted = spring * fmax(fmin((b->energy[k] - b->energy[0]) / larger(along, 0.05), 0.5), -0.5);
    else if (b->climbing && k == b->result->top)
        wanted = -along;
    vectors_add(force_on(b, k), wanted - along, b->tangent, b->n);
}

static int highest(const band *b, int first, int end) {
    int top = first;
    for (int k = first; k < end; k++)
        if (b->energy[k] > b->energy[top]) top = k;
    return top;
}

static void nudge_all(band *b, optimiser *o) {
    /* Two images that share a maximum must not take turns at climbing. */
    const int top = highest(b, 1, b->images - 1);
    if (!b->climbing || b->energy[top] > b->energy[b->result->top] + 1e-4) {
        if (b->climbing) optimiser_reset(o);
        b->result->top = top;
    }
    for (int k = b->first; k < b->first + b->count; k++) nudge(b, k);
    b->result->residual = vectors_longest(o->group, b->force, (size_t)b->count * b->n);
}

/* A climbing image also rests at the bottom of a symmetric dip. If it does, pushes it off and sets `pushed`. */
static basin_status leave_dip(band *b, bool *pushed, basin_error *error) {
    const int top = b->result->top;
    find_tangent(b, top);
    memcpy(b->behind, image(b, top), b->n * sizeof *b->behind);
    vectors_add(b->behind, 0.05, b->tangent, b->n);
    basin_system_set(b->model, BASIN_POSITIONS, b->behind);
    basin_energy energy;
    BASIN_TRY(basin_system_evaluate(b->model, &energy, error));
    b->result->force_calls++;
    basin_system_get(b->model, BASIN_FORCES, b->behind);
    *pushed = vectors_dot(b->team, b->behind, b->tangent, b->n) < -3 * b->options->ftol;
    basin_group_broadcast(group_whole(b->team), pushed, sizeof *pushed, 0);
    if (*pushed) vectors_add(image(b, top), 0.1, b->tangent, b->n);
    return BASIN_OK;
}

static basin_status converge(band *b, optimiser *o, basin_error *error) {
    basin_neb_result *r = b->result;
    const double ftol = b->options->ftol;
    double best = INFINITY, first = 0;
    for (int64_t best_at = 0, pushes = 0;; r->steps++) {
        BASIN_TRY(evaluate(b, error));
        nudge_all(b, o);
        if (b->options->climb && !b->climbing) {
            b->climbing = r->residual < larger(CLIMB_BELOW, ftol) || r->steps >= 40;
            if (b->climbing) optimiser_reset(o);
            if (b->climbing && r->steps < b->options->max_steps) continue;
        }
        r->converged = r->residual <= ftol && b->climbing == b->options->climb;
        bool pushed = false;
        if (r->converged && b->climbing && b->images < 7 && !pushes++) BASIN_TRY(leave_dip(b, &pushed, error));
        if (pushed) {
            optimiser_reset(o);
            best = INFINITY;
            continue;
        }
        if (r->converged || r->steps >= b->options->max_steps) return BASIN_OK;
        if (r->residual < 0.8 * best) {
            best = r->residual;
            best_at = r->steps;
        }
        /* The band's forces are no gradient, so L-BFGS can wander. FIRE is slower, but gets it going again. */
        if (r->steps - best_at > PATIENCE && b->options->method == BASIN_LBFGS) {
            o->method = o->method == BASIN_FIRE ? BASIN_LBFGS : BASIN_FIRE;
            optimiser_reset(o);
            best = INFINITY;
        }
        first = larger(first, r->residual);
        basin_group_progress(b->team, "neb", smaller(log(first / smaller(best, first)) / log(first / ftol), 0.99));
        optimiser_step(o, image(b, b->first), b->force);
    }
}

static basin_status conclude(band *b, basin_error *error) {
    basin_neb_result *r = b->result;
    r->top = highest(b, 0, b->images);
    for (int k = 0; k < b->images; k++) {
        r->energy[k] = b->energy[k] - b->energy[0];
        if (k) r->distance[k] = r->distance[k - 1] + difference(b, k - 1, k, b->behind);
        const bool inner = k > 0 && k + 1 < b->images;
        if (inner && !r->dip && b->energy[k] < smaller(b->energy[k - 1], b->energy[k + 1]) - 1e-4) r->dip = k;
    }
    r->barrier = r->energy[r->top];
    basin_system_set(b->model, BASIN_POSITIONS, image(b, r->top));
    basin_group_progress(b->team, "neb", 1);
    /* An image can climb until it merges with an end. */
    const double last = r->energy[b->images - 1];
    if (r->barrier > larger(last, 0) + 1e-4) return BASIN_OK;
    r->converged = false;
    return basin_fail(error, BASIN_FAILED,
                      "the band's highest point is its %s end, which is no barrier; try more images",
                      last > 0 ? "final" : "initial");
}

static basin_status solve(band *b, basin_error *error) {
    const int team = basin_group_team(b->team);
    b->moving = b->images - 2 + b->ends.free_end;
    b->first = first_of_team(b, team);
    b->count = first_of_team(b, team + 1) - b->first;
    b->energy[0] = b->ends.first_energy;
    b->energy[b->images - 1] = b->ends.last_energy;
    b->result->force_calls = b->ends.force_calls;
    /* A copy for each image keeps its neighbour list. Other terms cannot be copied, so then images take turns. */
    const bool copies = b->model->terms == 1 && eam_of(b->model);
    for (int k = 0; k < b->count; k++) b->system[k] = copies ? basin_system_copy(b->model) : b->model;
    NEW(b->force, (size_t)b->count * b->n);
    NEW(b->tangent, b->n);
    NEW(b->behind, b->n);
    optimiser o = optimiser_create(b->options->method, group_whole(b->team), (size_t)b->count * b->n, MAX_MOVE);
    basin_status status = converge(b, &o, error);
    if (!status) status = conclude(b, error);
    optimiser_free(&o);
    free(b->behind);
    free(b->tangent);
    free(b->force);
    for (int k = 0; k < b->count; k++) lanes_free(b->lanes[k]);
    for (int k = 0; copies && k < b->count; k++) basin_system_free(b->system[k]);
    return status;
}

basin_status basin_neb(basin_system *const frames[], int count, const basin_neb_options *options,
                       basin_neb_result *result, basin_error *error) {
    *result = (basin_neb_result){.images = options->images};
    if (count < 2 || options->images < 3 || options->images > BASIN_MAX_IMAGES)
        return basin_fail(error, BASIN_BAD_INPUT, "a band needs two frames or more, and 3 to %d images",
                          BASIN_MAX_IMAGES);
    band b = {
        .options = options, .result = result, .model = frames[0], .team = frames[0]->group, .images = options->images};
    b.n = (size_t)basin_system_home(b.model, NULL);
    NEW(result->path, (size_t)b.images * b.n);
    basin_status status = path_prepare(frames, count, options, result->path, &b.ends, error);
    if (!status) status = solve(&b, error);
    if (status) {
        free(result->path);
        result->path = NULL;
    }
    return status;
}

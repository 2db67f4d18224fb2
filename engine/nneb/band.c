/* The nudged elastic band. Every team holds the whole path, and evaluates and moves its own run of images. */
#include "core/vec.h"
#include "minimise/optimiser.h"
#include "nneb/images.h"
#include "nneb/path.h"
#include "nneb/top.h"
#include "parallel/system.h"
#include "support/memory.h"

#define MAX_MOVE 0.1     /* Å */
#define CLIMB_BELOW 0.2  /* eV/Å: before this, the highest image is an artefact of the first path */
#define WRINKLE 0.1      /* eV/Å²: a wrong curvature under this is harmless, if leaving it changes no energy */
#define MOST_TENSION 0.4 /* eV/Å²: more would lift the images beside the top above it */
#define FAR_HIGHER 0.05  /* eV: more than tension lifts an image */
#define TETHERING 0.05   /* Å²/eV: about the compliance of an atom */
#define DEEP_DIP 0.005   /* eV */
#define ROUGH_FTOL 1e-3  /* eV/Å: as far as mixed precision is taken */
enum { PATIENCE = 150, ROUGH_PATIENCE = 30 }; /* steps without progress */

typedef struct {
    const basin_neb_options *options;
    basin_neb_result *result;
    basin_system *model;
    basin_system *probe; /* for curvatures and early steps: a rough copy of the model, or the model itself */
    bool rough;          /* the images are still copies of that copy */
    double rough_offset; /* its error in the energy */
    const basin_group *team;
    image_systems own;
    path_ends ends;
    freedom allowed;
    size_t n;
    int images, moving, first, count; /* images 1 to `moving` move; this team has `count` of them from `first` */
    bool climbing;
    bool unsteady; /* too much so for the preconditioner */
    double energy[BASIN_MAX_IMAGES];
    basin_vec *force, *tangent, *behind;
    basin_vec *tangents;              /* of this team's images, for the preconditioner */
    double segment[BASIN_MAX_IMAGES]; /* the length behind each image, Å */
    double slope[BASIN_MAX_IMAGES];   /* the size of the true force along the band, eV/Å */
    /* The calmest state since the band was last disturbed, to which it returns if it starts to fly apart. */
    struct {
        basin_vec *own_images;
        double residual, height;
    } calm;
    int setbacks;
    double summit[BASIN_MAX_IMAGES]; /* the energy at which an image of a taut band has ended its climb, or infinity */
    /* After a setback the top climbs along its lowest mode, which was last found at `mode_at`. */
    bool follows_mode;
    basin_vec *mode, *mode_at;
} band;

basin_neb_options basin_neb_defaults(void) {
    return (basin_neb_options){
        .images = 9, .ftol = 1e-3, .spring = 2, .max_steps = 3000, .climb = true, .verify = true};
}

static basin_vec *image(const band *b, int k) { return b->result->path + (size_t)k * b->n; }
static basin_vec *force_on(const band *b, int k) { return b->force + (size_t)(k - b->first) * b->n; }
static int first_of_team(const band *b, int team) { return 1 + b->moving * team / basin_group_teams(b->team); }

/* The step from one image to another, and its length. Were turns or held atoms to count, a band could lengthen itself
 * by turning, and its forces would pull on what cannot move. */
static double difference(const band *b, int from, int to, basin_vec *out) {
    memcpy(out, image(b, to), b->n * sizeof *out);
    vectors_add(out, -1, image(b, from), b->n);
    const rigid_motions *rigid = &b->allowed.rigid;
    if (rigid->turns || rigid->translations < 3) freedom_project(&b->allowed, out);
    return sqrt(vectors_dot(b->team, out, out, b->n));
}

static basin_status evaluate(band *b, basin_error *error) {
    const basin_group *across = group_across(b->team);
    for (int team = 0; team < basin_group_teams(b->team); team++) {
        const int first = first_of_team(b, team), count = first_of_team(b, team + 1) - first;
        basin_group_broadcast(across, image(b, first), (size_t)count * b->n * sizeof(basin_vec), team);
    }
    memset(b->energy + 1, 0, (size_t)b->moving * sizeof *b->energy);
    const basin_status status =
        images_evaluate(&b->own, b->first, image(b, b->first), b->force, b->energy + b->first, error);
    BASIN_TRY(basin_group_agree(group_whole(b->team), status, error));
    for (int k = b->first; b->rough && k < b->first + b->count; k++) b->energy[k] -= b->rough_offset;
    basin_group_sum(across, b->energy + 1, (size_t)b->moving);
    b->result->force_calls += b->moving;
    return BASIN_OK;
}

/* Early steps need no more than mixed precision. The ends' energies are exact, so its own are shifted to match. */
static basin_status begin_rough(band *b, basin_error *error) {
    basin_energy rough = {0};
    basin_system_set(b->probe, BASIN_POSITIONS, image(b, 0));
    BASIN_TRY(basin_group_agree(group_whole(b->team), basin_system_evaluate(b->probe, &rough, error), error));
    b->result->force_calls++;
    b->rough_offset = rough.energy - b->energy[0];
    b->rough = true;
    return BASIN_OK;
}

/* The answer is always converged in the model's own precision. */
static void end_rough(band *b) {
    if (!b->rough) return;
    images_free(&b->own);
    b->own = images_create(b->model, b->count);
    b->rough = false;
}

/* Sets the unit tangent (Henkelman and Jónsson, J. Chem. Phys. 113, 9978, Eqs. 8–11), and returns how much longer the
 * segment ahead is than the one behind. */
static double find_tangent(band *b, int k) {
    freedom_move_to(&b->allowed, image(b, k));
    const double behind = b->segment[k] = difference(b, k - 1, k, b->behind);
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
    vectors_normalise(b->team, b->tangent, b->n);
    return ahead - behind;
}

/* Springs that also act across the band keep its images from sliding into side valleys. The climbing image has none, so
 * the saddle stays exact. Follows find_tangent. */
static void pull_taut(band *b, int k) {
    vectors_add(force_on(b, k), -b->result->tension, b->behind, b->n);
    difference(b, k, k + 1, b->behind);
    vectors_add(force_on(b, k), b->result->tension, b->behind, b->n);
}

/* Replaces the force along the band: by the springs', by its reverse on the climbing image (Henkelman, Uberuaga and
 * Jónsson, J. Chem. Phys. 113, 9901, Eq. 5), or on a free end (after Zhu, Li, Samanta, Kim and Suresh, PNAS 104, 3031)
 * by a pull towards the place where the energy is the first image's. */
static void nudge(band *b, int k) {
    const double stretch = find_tangent(b, k), spring = b->options->spring;
    const bool climbs = b->climbing && k == b->result->top;
    if (climbs && b->follows_mode) memcpy(b->tangent, b->mode, b->n * sizeof *b->mode);
    if (!climbs && k + 1 < b->images && b->result->tension > 0) pull_taut(b, k);
    const double along = vectors_dot(b->team, force_on(b, k), b->tangent, b->n);
    b->slope[k] = fabs(along);
    double wanted = spring * stretch;
    if (k + 1 == b->images)
        wanted = spring * fmax(fmin((b->energy[k] - b->energy[0]) / larger(along, 0.05), 0.5), -0.5);
    else if (climbs)
        wanted = -along;
    vectors_add(force_on(b, k), wanted - along, b->tangent, b->n);
    if (b->tangents) memcpy(b->tangents + (size_t)(k - b->first) * b->n, b->tangent, b->n * sizeof *b->tangent);
}

static int highest(const band *b, int first, int end) {
    int top = first;
    for (int k = first; k < end; k++)
        if (b->energy[k] > b->energy[top]) top = k;
    return top;
}

/* The first image that lies this far under both its neighbours, or 0. */
static int first_dip(const band *b, double depth) {
    for (int k = 1; k + 1 < b->images; k++)
        if (b->energy[k] < smaller(b->energy[k - 1], b->energy[k + 1]) - depth) return k;
    return 0;
}

static double above_ends(const band *b, int k) { return b->energy[k] - larger(b->energy[0], b->energy[b->images - 1]); }

/* Forgets what was learnt about the band, after its forces have been redefined or it has been moved by hand. */
static void start_afresh(band *b, optimiser *o) {
    optimiser_reset(o);
    b->calm.residual = INFINITY;
}

/* With few images on a bent path, the tangent can be so far from the unstable mode that climbing along it leads away
 * from the saddle. So climb along the mode itself (Henkelman and Jónsson, J. Chem. Phys. 111, 7010), where it has one.
 */
static basin_status renew_mode(band *b, basin_error *error) {
    const basin_vec *top = image(b, b->result->top);
    vectors_add(b->mode_at, -1, top, b->n);
    const bool fresh = vectors_longest(b->team, b->mode_at, b->n) < 0.03;
    vectors_add(b->mode_at, 1, top, b->n);
    if (fresh) return BASIN_OK;
    memcpy(b->mode_at, top, b->n * sizeof *top);
    find_tangent(b, b->result->top);
    memcpy(b->mode, b->tangent, b->n * sizeof *b->mode);
    eigenpairs lowest = {.count = 1, .tolerance = 0.2, .most_products = 12, .vector = b->mode};
    const basin_group *whole = group_whole(b->team);
    BASIN_TRY(basin_group_agree(whole, modes_lowest(&b->allowed, top, &lowest, &b->result->force_calls, error), error));
    b->follows_mode = lowest.value[0] < 0;
    /* Teams round differently, and must not part. */
    basin_group_broadcast(whole, &b->follows_mode, sizeof b->follows_mode, 0);
    basin_group_broadcast(whole, &b->result->force_calls, sizeof b->result->force_calls, 0);
    return BASIN_OK;
}

static basin_status find_forces(band *b, optimiser *o, basin_error *error) {
    BASIN_TRY(evaluate(b, error));
    /* Two images that share a maximum must not take turns at climbing. Nor must those on humps of like height in a
     * taut band, each of which is lifted above the other as soon as it stops climbing: see hand_over. */
    const int top = highest(b, 1, b->images - 1);
    const double margin = b->setbacks ? FAR_HIGHER : SAME_ENERGY;
    if (!b->climbing || b->energy[top] > b->energy[b->result->top] + margin) {
        if (b->climbing) optimiser_reset(o);
        b->result->top = top;
    }
    if (b->climbing && b->setbacks) BASIN_TRY(renew_mode(b, error));
    for (int k = b->first; k < b->first + b->count; k++) nudge(b, k);
    b->result->residual = vectors_longest(o->group, b->force, (size_t)b->count * b->n);
    return BASIN_OK;
}

/* The band's forces are no gradient, so it can wander. Each setback pulls it tauter. From the second on, L-BFGS also
 * takes turns with FIRE, which is slower but steadier. */
static void change_tactics(band *b, optimiser *o) {
    b->result->tension = smaller(b->result->tension + MOST_TENSION / 4, MOST_TENSION);
    if (b->setbacks++ && b->options->method == BASIN_LBFGS)
        o->method = o->method == BASIN_FIRE ? BASIN_LBFGS : BASIN_FIRE;
    optimiser_reset(o);
}

/* Notes a calm band. If this one is flying apart, goes back to that, and returns true. */
static bool rein_in(band *b, optimiser *o) {
    const size_t bytes = (size_t)b->count * b->n * sizeof(basin_vec);
    const double residual = b->result->residual, height = b->energy[b->result->top] - b->energy[0];
    if (residual < b->calm.residual) {
        memcpy(b->calm.own_images, image(b, b->first), bytes);
        b->calm.residual = residual;
        b->calm.height = height;
    }
    if (residual < 3 * b->calm.residual + 3 && height < b->calm.height + fabs(b->calm.height) + 0.5) return false;
    memcpy(image(b, b->first), b->calm.own_images, bytes);
    o->max_move = larger(o->max_move / 2, MAX_MOVE / 8);
    change_tactics(b, o);
    return true;
}

/* Once the top of a taut band has converged, lets any image climb that may yet end higher. False if there is none. */
static bool hand_over(band *b) {
    const int top = b->result->top;
    double to_beat = b->energy[top] + SAME_ENERGY;
    b->summit[top] = b->energy[top];
    for (int k = 1; k + 1 < b->images; k++) {
        const double height = smaller(b->energy[k], b->summit[k]);
        if (height <= to_beat) continue;
        to_beat = height;
        b->result->top = k;
    }
    return b->result->top != top;
}

/* Preconditions each image across the band (after Makri, Ortner and Kermode, J. Chem. Phys. 150, 094109).
 * Only the way to the answer changes, since the forces stay as they are. */
static void precondition(void *data, basin_vec *vector) {
    band *b = data;
    for (int k = 0; k < b->count; k++) {
        basin_vec *own = vector + (size_t)k * b->n;
        const basin_vec *tangent = b->tangents + (size_t)k * b->n;
        const double along = vectors_dot(b->team, own, tangent, b->n);
        vectors_add(own, -along, tangent, b->n);
        /* An image that steps aside turns its tangent, and so is pulled back by a part of the force along the band. */
        const double tether = b->slope[b->first + k] / (b->segment[b->first + k] + 1e-9);
        preconditioner_apply(b->allowed.elastic, TETHERING * tether, own);
        vectors_add(own, along - vectors_dot(b->team, own, tangent, b->n), tangent, b->n);
    }
}

/* As the forces fall, the preconditioner comes in, the top starts to climb, and mixed precision gives way to double. */
static void next_stage(band *b, optimiser *o, int64_t steps_without_progress) {
    const basin_neb_result *r = b->result;
    const basin_neb_options *options = b->options;
    const bool settled = r->residual < larger(CLIMB_BELOW, options->ftol);
    /* Where tangents swing about, as between two humps, long waves feed the swinging. */
    b->unsteady |= b->setbacks || (settled && first_dip(b, DEEP_DIP));
    if (settled && b->tangents) o->precondition = precondition;
    if (b->unsteady) o->precondition = NULL;
    if (options->climb && !b->climbing && (settled || r->steps >= 40)) {
        b->climbing = true;
        start_afresh(b, o);
    }
    const bool last_step = r->steps + 1 == options->max_steps;
    if (r->residual <= larger(ROUGH_FTOL, options->ftol) || steps_without_progress > ROUGH_PATIENCE || last_step)
        end_rough(b);
}

/* Moves the images until their forces vanish or the steps run out. */
static basin_status converge(band *b, optimiser *o, basin_error *error) {
    basin_neb_result *r = b->result;
    const double ftol = b->options->ftol;
    double best = INFINITY, first = 0;
    start_afresh(b, o);
    for (int k = 0; k < b->images; k++) b->summit[k] = INFINITY;
    for (int64_t best_at = 0;; r->steps++) {
        BASIN_TRY(find_forces(b, o, error));
        r->converged = r->residual <= ftol && b->climbing == b->options->climb && !b->rough;
        if (r->converged && b->climbing && hand_over(b)) {
            start_afresh(b, o);
            best = INFINITY;
            continue;
        }
        if (r->converged || r->steps >= b->options->max_steps) return BASIN_OK;
        if (rein_in(b, o)) continue;
        if (r->residual < 0.8 * best) {
            best = r->residual;
            best_at = r->steps;
        }
        if (r->steps - best_at > PATIENCE) {
            change_tactics(b, o);
            best = INFINITY;
        }
        first = larger(first, r->residual);
        basin_group_progress(b->team, "neb", smaller(log(first / smaller(best, first)) / log(first / ftol), 0.99));
        if (r->residual > ftol) optimiser_step(o, image(b, b->first), b->force);
        next_stage(b, o, r->steps - best_at);
    }
}

/* The first team examines the top, and tells the others. The way off it, if it is no saddle, is left in the tangent. */
static basin_status examine_top(band *b, top_verdict *verdict, basin_error *error) {
    basin_neb_result *r = b->result;
    basin_status status = BASIN_OK;
    find_tangent(b, r->top);
    freedom probed = b->allowed;
    probed.system = b->probe;
    if (basin_group_team(b->team) == 0)
        status = top_examine(&probed, image(b, r->top), (uint64_t)r->escapes, b->tangent, verdict, error);
    BASIN_TRY(basin_group_agree(group_whole(b->team), status, error));
    basin_group_broadcast(group_across(b->team), verdict, sizeof *verdict, 0);
    basin_group_broadcast(group_across(b->team), b->tangent, b->n * sizeof *b->tangent, 0);
    r->force_calls += verdict->force_calls;
    memcpy(r->curvature, verdict->curvature, sizeof r->curvature);
    return BASIN_OK;
}

/* Out of a dip only the top moves. Off a ridge the whole band does, or its other images would stay balanced there. */
static void push_off(band *b, top_kind kind) {
    const int top = b->result->top, last = b->images - 1;
    const double distance = PUSH / vectors_longest(b->team, b->tangent, b->n);
    for (int k = 1; k < last; k++) {
        const double share = k < top ? (double)k / top : (double)(last - k) / (last - top);
        if (kind == TOP_ON_A_RIDGE || k == top) vectors_add(image(b, k), share * distance, b->tangent, b->n);
    }
    b->result->escapes++;
}

/* Symmetry can balance a climbing image on a ridge or at the bottom of a dip, where its force vanishes too. */
static basin_status converge_on_saddle(band *b, optimiser *o, basin_error *error) {
    basin_neb_result *r = b->result;
    for (double left_at = INFINITY;; left_at = b->energy[r->top]) {
        BASIN_TRY(converge(b, o, error));
        if (!r->converged) {
            snprintf(r->trouble, sizeof r->trouble, "a force of %.3g eV/Å is left after %lld steps; %s", r->residual,
                     (long long)r->steps,
                     b->setbacks < 8 ? "allow more steps"
                                     : "the band kept stalling or coming apart, so try more images, a frame between "
                                       "the ends, or a looser tolerance");
            return BASIN_OK;
        }
        if (!b->climbing || !b->options->verify || above_ends(b, r->top) <= SAME_ENERGY) return BASIN_OK;
        top_verdict verdict = {0};
        BASIN_TRY(examine_top(b, &verdict, error));
        const bool wrinkle = verdict.offending < WRINKLE && fabs(b->energy[r->top] - left_at) < SAME_ENERGY;
        r->verified = verdict.kind == TOP_SADDLE || wrinkle;
        if (r->verified) return BASIN_OK;
        if (r->escapes == MOST_ESCAPES) {
            r->converged = false;
            snprintf(r->trouble, sizeof r->trouble,
                     "its top keeps coming to rest %s, which is no first-order saddle (the lowest curvatures are %.3g "
                     "and %.3g eV/Å²); try more images, or a frame between the ends",
                     verdict.kind == TOP_IN_A_DIP ? "in a dip" : "on a ridge", r->curvature[0], r->curvature[1]);
            return BASIN_OK;
        }
        push_off(b, verdict.kind);
    }
}

static basin_status conclude(band *b, basin_error *error) {
    basin_neb_result *r = b->result;
    /* An image within round-off of the verified one does not take its place. */
    if (!r->verified) r->top = highest(b, 0, b->images);
    for (int k = 0; k < b->images; k++) {
        r->energy[k] = b->energy[k] - b->energy[0];
        freedom_move_to(&b->allowed, image(b, k));
        if (k) r->distance[k] = r->distance[k - 1] + difference(b, k - 1, k, b->behind);
    }
    r->dip = first_dip(b, SAME_ENERGY);
    r->barrier = r->energy[r->top];
    basin_system_set(b->model, BASIN_POSITIONS, image(b, r->top));
    basin_group_progress(b->team, "neb", 1);
    /* An image can climb until it merges with an end. */
    if (above_ends(b, r->top) > SAME_ENERGY) return BASIN_OK;
    r->converged = false;
    snprintf(r->trouble, sizeof r->trouble,
             "the band's highest point is its %s end, which is no barrier. Try more images; or that end is no "
             "minimum but balanced by symmetry, so disturb it a little",
             r->energy[b->images - 1] > 0 ? "final" : "initial");
    return basin_fail(error, BASIN_FAILED, "%s", r->trouble);
}

/* Whether only a few atoms take part. If many do, as when a dislocation nucleates, the tangent itself is a long wave,
 * and preconditioned steps can tear the band apart. */
static bool is_local(band *b) {
    const double length = difference(b, 0, b->images - 1, b->behind);
    return !b->ends.free_end && length < 3 * vectors_longest(b->team, b->behind, b->n);
}

static basin_status solve(band *b, basin_error *error) {
    const int team = basin_group_team(b->team);
    b->moving = b->images - 2 + b->ends.free_end;
    b->first = first_of_team(b, team);
    b->count = first_of_team(b, team + 1) - b->first;
    b->energy[0] = b->ends.first_energy;
    b->energy[b->images - 1] = b->ends.last_energy;
    b->result->force_calls = b->ends.force_calls;
    if (b->probe != b->model && b->options->max_steps) BASIN_TRY(begin_rough(b, error));
    b->own = images_create(b->rough ? b->probe : b->model, b->count);
    NEW(b->force, (size_t)b->count * b->n);
    NEW(b->tangent, b->n);
    NEW(b->behind, b->n);
    NEW(b->calm.own_images, (size_t)b->count * b->n);
    NEW(b->mode, b->n);
    NEW(b->mode_at, b->n);
    optimiser o = optimiser_create(b->options->method, group_whole(b->team), (size_t)b->count * b->n, MAX_MOVE);
    o.data = b;
    if (b->allowed.elastic && is_local(b)) NEW(b->tangents, (size_t)b->count * b->n);
    basin_status status = converge_on_saddle(b, &o, error);
    if (!status) status = conclude(b, error);
    optimiser_free(&o);
    free(b->tangents);
    free(b->mode_at);
    free(b->mode);
    free(b->calm.own_images);
    free(b->behind);
    free(b->tangent);
    free(b->force);
    images_free(&b->own);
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
    b.allowed = freedom_find(b.model);
    basin_system_get(b.model, BASIN_POSITIONS, result->path);
    /* Neither a preconditioner nor round-off has the crystal's symmetry, which an unverified band is to keep. */
    if (options->verify && !options->no_preconditioner)
        b.allowed.elastic = preconditioner_create(b.model, result->path);
    basin_system *rough = options->verify ? rough_copy(b.model) : NULL;
    b.probe = rough ? rough : b.model;
    basin_status status = path_prepare(frames, count, &b.allowed, b.probe, options, result->path, &b.ends, error);
    if (!status) status = solve(&b, error);
    basin_system_free(rough);
    freedom_free(&b.allowed);
    if (status) {
        free(result->path);
        result->path = NULL;
    }
    return status;
}

#include "cli.h"

/* A prefactor that --temperature merely implies must not make a job take hours. */
enum { MOST_ATOMS_UNASKED = 1500 };
#define STATIONARY 0.01 /* eV/Å: under this, an image that did not climb lies on the saddle all the same */

typedef struct {
    basin_neb_options options;
    int64_t images, team_ranks;
    bool no_climb, no_verify, prefactor;
    double temperature;
} neb_flags;

#define FIELD(name) offsetof(neb_flags, name)
static const basin_parameter flags[] = {
    {"images", BASIN_INTEGER, FIELD(images), "9", 3, BASIN_MAX_IMAGES, "N", "in the band, both ends included"},
    {"ftol", BASIN_REAL, FIELD(options.ftol), "1e-3", 1e-12, 100, "EV/Å",
     "the largest force that may be left on an atom"},
    {"free-end", BASIN_SWITCH, FIELD(options.free_end), NULL, 0, 0, NULL,
     "end the band at the initial energy, for a final state far downhill"},
    {"no-climb", BASIN_SWITCH, FIELD(no_climb), NULL, 0, 0, NULL, "do not send the highest image to the saddle"},
    {"no-verify", BASIN_SWITCH, FIELD(no_verify), NULL, 0, 0, NULL,
     "do not check that the top is a first-order saddle, and so stay on a symmetric path"},
    {"spring", BASIN_REAL, FIELD(options.spring), "2", 1e-4, 1e3, "EV/Å²", "between images"},
    {"method", BASIN_CHOICE, FIELD(options.method), "lbfgs", 0, 0, "lbfgs|fire", "the optimiser"},
    {"steps", BASIN_INTEGER, FIELD(options.max_steps), "3000", 0, 1e12, "N", "the most steps to take"},
    {"no-precondition", BASIN_SWITCH, FIELD(options.no_preconditioner), NULL, 0, 0, NULL,
     "do not precondition L-BFGS, as is otherwise done in a large system"},
    {"prefactor", BASIN_SWITCH, FIELD(prefactor), NULL, 0, 0, NULL, "also find Vineyard's harmonic prefactor"},
    {"temperature", BASIN_REAL, FIELD(temperature), NULL, 0, 1e5, "K", "also find the prefactor and the harmonic rate"},
    {"team-ranks", BASIN_INTEGER, FIELD(team_ranks), NULL, 1, 1e9, "N",
     "ranks for each image; as few as possible unless set"},
    {0}};

static void report(invocation *call, const basin_neb_result *r) {
    put(call, "barrier", real_value(r->barrier));
    put(call, "energies", real_array(r->energy, (size_t)r->images));
    put(call, "distances", real_array(r->distance, (size_t)r->images));
    put(call, "converged", json_boolean(r->converged));
    put(call, "force_calls", json_integer(r->force_calls));
    put(call, "residual", real_value(r->residual));
    put(call, "top", json_integer(r->top));
    put(call, "dip", r->dip ? json_integer(r->dip) : json_null());
    put(call, "verified", json_boolean(r->verified));
    put(call, "curvatures", r->verified ? real_array(r->curvature, 2) : json_null());
    put(call, "escapes", json_integer(r->escapes));
    put(call, "tension", real_value(r->tension));
    say(call, "image  distance (Å)  energy (eV)\n");
    for (int k = 0; k < r->images; k++) say(call, "%5d  %12.4f  %11.6f\n", k, r->distance[k], r->energy[k]);
    say(call, "barrier %.6f eV%s, after %lld force calls\n", r->barrier, r->converged ? "" : " (NOT CONVERGED)",
        (long long)r->force_calls);
    if (r->verified)
        say(call, "the top is a first-order saddle, with curvatures of %.3g and %.3g eV/Å²%s\n", r->curvature[0],
            r->curvature[1], r->escapes ? "; the band first had to leave a ridge or a dip" : "");
    if (r->converged && r->tension > 0 && basin_group_rank(call->world) == 0)
        basin_group_warn(call->world,
                         "the band wandered and was pulled taut, so every image but a climbing one may lie "
                         "a little above the minimum-energy path");
    if (r->dip && basin_group_rank(call->world) == 0)
        basin_group_warn(
            call->world,
            "the path dips at image %d (%.4f eV): it crosses an intermediate minimum, and has more than one saddle%s",
            r->dip, r->energy[r->dip],
            r->dip == 1 || r->dip == r->images - 2 ? "; or the end beside it is no minimum" : "");
}

/* A trajectory file gets every image; a data file gets the top one. */
static basin_status write_band(invocation *call, basin_system *system, const basin_neb_result *r, basin_error *error) {
    const size_t n = (size_t)basin_system_home(system, NULL);
    basin_writer *writer;
    BASIN_TRY(basin_writer_open(call->team, call->flags.output, &writer, error));
    basin_status status = BASIN_OK;
    for (int k = 0; k < r->images && !status; k++) {
        if (!basin_writer_holds_frames(writer) && k != r->top) continue;
        basin_system_set(system, BASIN_POSITIONS, r->path + (size_t)k * n);
        status = basin_writer_add(writer, system, k, NULL, 0, error);
    }
    return basin_writer_close(writer, !status, error) ? error->status : status;
}

/* The system is at the top image. Unless that climbed, only symmetry or luck puts it on the saddle. */
static basin_status doubt_unclimbed(invocation *call, basin_system *system, bool *reliable, basin_error *error) {
    basin_relax_options in_place = basin_relax_defaults();
    in_place.max_steps = 0;
    basin_relax_result top;
    BASIN_TRY(basin_relax(system, &in_place, &top, error));
    if (top.residual < STATIONARY) return BASIN_OK;
    *reliable = false;
    if (basin_group_rank(call->world) == 0)
        basin_group_warn(call->world,
                         "the top image is no saddle, with a force of %.2g eV/Å, so a prefactor or rate from it is "
                         "unreliable; leave out --no-climb",
                         top.residual);
    return BASIN_OK;
}

static basin_status report_rate(invocation *call, basin_system *system, const basin_neb_result *r, basin_error *error) {
    const neb_flags *own = call->own;
    const double temperature = own->temperature;
    const basin_vec *saddle = r->path + (size_t)r->top * (size_t)basin_system_home(system, NULL);
    basin_prefactor prefactor;
    BASIN_TRY(basin_prefactor_find(system, r->path, saddle, &prefactor, error));
    if (own->no_climb) BASIN_TRY(doubt_unclimbed(call, system, &prefactor.reliable, error));
    const char *doubt = prefactor.reliable ? "" : " (UNRELIABLE)";
    put(call, "prefactor", real_value(prefactor.value));
    put(call, "prefactor_reliable", json_boolean(prefactor.reliable));
    say(call, "prefactor %.4g /s%s\n", prefactor.value, doubt);
    if (temperature == 0) return BASIN_OK;
    const double rate = prefactor.value * exp(-r->barrier / (BASIN_KB * temperature));
    put(call, "harmonic_rate", real_value(rate));
    say(call, "harmonic rate %.4g /s at %g K, over this one saddle%s\n", rate, temperature, doubt);
    return BASIN_OK;
}

static double free_atoms(basin_system *system) {
    const basin_atoms atoms = basin_system_atoms(system);
    double count = 0;
    for (int i = 0; i < atoms.owned; i++) count += !(atoms.marks[i] & BASIN_FIXED);
    basin_group_sum(basin_system_group(system), &count, 1);
    return count;
}

/* A temperature only implies a rate, so one that cannot be had must not fail the band. */
static void try_rate(invocation *call, basin_system *system, const basin_neb_result *r) {
    basin_error why;
    if (free_atoms(system) > MOST_ATOMS_UNASKED)
        basin_fail(&why, BASIN_FAILED,
                   "over %d atoms are free; fix those far from the event, or ask for --prefactor (up to %d)",
                   MOST_ATOMS_UNASKED, BASIN_MAX_PREFACTOR_ATOMS);
    else if (!report_rate(call, system, r, &why))
        return;
    put(call, "harmonic_rate", json_null());
    if (basin_group_rank(call->world) == 0) basin_group_warn(call->world, "no harmonic rate: %s", why.message);
}

static basin_status follow_up(invocation *call, basin_system *system, const basin_neb_result *r, basin_error *error) {
    const bool writes = call->flags.output && basin_group_team(call->team) == 0;
    BASIN_TRY(basin_group_agree(call->world, writes ? write_band(call, system, r, error) : BASIN_OK, error));
    if (!r->converged) return basin_fail(error, BASIN_FAILED, "the band did not converge: %s", r->trouble);
    const neb_flags *own = call->own;
    if (own->prefactor) return report_rate(call, system, r, error);
    if (own->temperature > 0) try_rate(call, system, r);
    return BASIN_OK;
}

static basin_status run(invocation *call, basin_error *error) {
    neb_flags *own = call->own;
    own->options.images = (int)own->images;
    own->options.climb = !own->no_climb;
    own->options.verify = !own->no_verify;
    call->flags.team_ranks = own->team_ranks;
    basin_system *frames[BASIN_MAX_IMAGES] = {0};
    basin_neb_result result = {0};
    basin_status status = make_teams(call, own->options.images - 2, error);
    if (!status) status = load_system(call, call->operand[0], BASIN_DOUBLE, &frames[0], error);
    for (int k = 1; k < call->count && !status; k++)
        status = load_later(call, call->operand[k], frames[0], &frames[k], error);
    if (!status) status = basin_neb(frames, call->count, &own->options, &result, error);
    if (result.force_calls && status != BASIN_BAD_INPUT) report(call, &result);
    if (!status) status = follow_up(call, frames[0], &result, error);
    free(result.path);
    for (int k = 0; k < call->count; k++) basin_system_free(frames[k]);
    return status;
}

const command neb_command = {.name = "neb",
                             .operands = "INITIAL [BETWEEN...] FINAL",
                             .summary = "Find a barrier by the nudged elastic band.",
                             .fewest = 2,
                             .most = BASIN_MAX_IMAGES,
                             .shared = {STRUCTURE_FLAGS},
                             .own = flags,
                             .own_size = sizeof(neb_flags),
                             .run = run};

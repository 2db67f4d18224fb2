/* `basin md` and `basin samd`. */
#include "cli.h"

#include <unistd.h>

typedef struct {
    int velocities;
    const char *trajectory;
    int64_t every;
    bool track;
    const char *mobile;
    int64_t attempts, attempts_every;
    basin_samd_options samd;
    double gamma_x, timestep;
    invocation *call;
    basin_writer **writers; /* for each sample */
} md_flags;

enum { AUTOMATIC, DRAW, KEEP };

#define FIELD(name) offsetof(md_flags, name)
#define LOG_FLAGS                                                                                                      \
    {"velocities",                                                                                                     \
     BASIN_CHOICE,                                                                                                     \
     FIELD(velocities),                                                                                                \
     "auto",                                                                                                           \
     0,                                                                                                                \
     0,                                                                                                                \
     "auto|draw|keep",                                                                                                 \
     "auto keeps the file's, unless it has none or --temperature is given"},                                           \
        {"every", BASIN_INTEGER, FIELD(every), NULL,                                                                   \
         1,       1e15,          "N",          "steps between lines of the log, and frames of the trajectory"},        \
        {"trajectory", BASIN_TEXT, FIELD(trajectory), NULL, 0, 0, "PATH", "write frames to a .xyz or .dump file"}

static const basin_parameter plain_flags[] = {
    {"track", BASIN_SWITCH, FIELD(track), NULL, 0, 0, NULL, "report each element's displacement and jumps"},
    {"monte-carlo", BASIN_TEXT, FIELD(mobile), NULL, 0, 0, "ELEMENT", "also move these interstitials by Monte Carlo"},
    {"attempts", BASIN_INTEGER, FIELD(attempts), "1000", 1, 1e12, "N", "Monte Carlo moves in a round"},
    {"attempts-every", BASIN_INTEGER, FIELD(attempts_every), "200", 1, 1e12, "N", "steps between rounds"},
    LOG_FLAGS,
    {0}};

static const basin_parameter shuffling_flags[] = {
    {"ts", BASIN_REAL, FIELD(samd.temperature), "2000", 0, 1e6, "K", "T_s, the temperature of the variables s"},
    {"kappa", BASIN_REAL, FIELD(samd.kappa), "0.05", 0, 100, "EV/Å²", "κ, their coupling to the atoms"},
    {"gamma-s", BASIN_REAL, FIELD(samd.friction), "5", 0, 1e4, "1/PS", "γ_s, their friction"},
    {"gamma-x", BASIN_REAL, FIELD(gamma_x), "100", 1e-3, 1e4, "1/PS", "γ_x, the rate of the atoms' thermostat"},
    {"radius", BASIN_REAL, FIELD(samd.radius), NULL, 0.5, 30, "Å",
     "r_D; the first minimum of the radial distribution unless set"},
    {"no-shift", BASIN_SWITCH, FIELD(samd.no_shift), NULL, 0, 0, NULL,
     "leave s as it is when an atom's neighbours change, which heats that atom"},
    {"timestep", BASIN_REAL, FIELD(timestep), "0.0005", 1e-7, 10, "PS", "the length of a step"},
    LOG_FLAGS,
    {0}};

/* A run that goes on from a checkpoint must not replace the frames of the one before. */
static basin_status add_frame(md_flags *own, int sample, basin_system *system, int64_t step, basin_error *error) {
    const invocation *call = own->call;
    const bool last = step >= call->flags.steps;
    basin_writer **writer = &own->writers[sample];
    if (!*writer) {
        char path[BASIN_PATH_MAX], later[BASIN_PATH_MAX + 40];
        sample_path(call, own->trajectory, sample, path);
        const char *suffix = strrchr(path, '.') ? strrchr(path, '.') : "";
        snprintf(later, sizeof later, "%.*s.from-%lld%s", (int)(strlen(path) - strlen(suffix)), path, (long long)step,
                 suffix);
        BASIN_TRY(basin_writer_open(call->team, step && !access(path, F_OK) ? later : path, writer, error));
    }
    BASIN_TRY(basin_writer_add(*writer, system, step, NULL, 0, error));
    const basin_status status = last ? basin_writer_close(*writer, true, error) : BASIN_OK;
    if (last) *writer = NULL;
    return status;
}

static basin_status observe(void *data, int sample, basin_system *system, const basin_thermo *thermo,
                            basin_error *error) {
    md_flags *own = data;
    const invocation *call = own->call;
    const bool loaded = call->flags.strain_rate != 0;
    if (own->every && sample == 0) {
        if (!thermo->step)
            say(call, "      step    potential (eV)    conserved (eV)  temperature (K)%s\n",
                loaded ? "      strain  stress (GPa)" : "");
        say(call, "%10lld  %16.6f  %16.6f  %15.2f", (long long)thermo->step, thermo->potential, thermo->conserved,
            thermo->temperature);
        say(call, loaded ? "  %10.6f  %12.4f\n" : "\n", thermo->strain[call->flags.component],
            thermo->stress[call->flags.component]);
    }
    if (own->trajectory) BASIN_TRY(add_frame(own, sample, system, thermo->step, error));
    return thermo->step >= call->flags.steps ? write_sample(call, sample, system, error) : BASIN_OK;
}

static void report_motion(invocation *call, const basin_md_sample *samples, const basin_system *system) {
    const int count = (int)call->flags.samples;
    const double time = (double)call->flags.steps * call->flags.md.timestep * 1e-12 * count;
    double *squares = basin_allocate((size_t)count, sizeof *squares);
    json_t *each = json_array();
    for (int type = 0; type < basin_system_types(system); type++) {
        double jumps = 0;
        if (samples->motion[type].atoms == 0) continue;
        for (int k = 0; k < count; k++) {
            squares[k] = samples[k].motion[type].squared;
            jumps += samples[k].motion[type].jumps;
        }
        const basin_estimate msd = basin_mean(squares, count), rate = basin_poisson_rate((int64_t)jumps, time, 0.95);
        json_array_append_new(each, json_pack("{s:o, s:i, s:f, s:o, s:I, s:o}", "element",
                                              text_value(basin_system_element(system, type)), "type", type + 1, "mass",
                                              basin_system_mass(system, type), "msd", estimate_value(msd), "jumps",
                                              (json_int_t)jumps, "jump_rate", estimate_value(rate)));
        say(call, "%-2s (type %d)  mean square displacement %.4g", basin_system_element(system, type), type + 1,
            msd.value);
        if (count > 1) say(call, " ± %.2g", msd.high - msd.value);
        say(call, " Å²; %.0f jumps, or %.3g /s of MD (95%%: %.3g to %.3g)\n", jumps, rate.value, rate.low, rate.high);
    }
    put(call, "motion", each);
    free(squares);
}

/* Of a type, or of the atoms at defects if that is negative. */
static basin_estimate report_heat(const invocation *call, const basin_md_sample *samples, int type, const char *name) {
    double *values = basin_allocate((size_t)call->flags.samples, sizeof *values);
    int count = 0;
    for (const basin_md_sample *sample = samples; sample < samples + call->flags.samples; sample++) {
        const basin_heat heat = type < 0 ? sample->defect_heat : sample->heat[type];
        if (heat.atoms > 0) values[count++] = heat.temperature;
    }
    basin_estimate mean = count ? basin_mean(values, count) : (basin_estimate){NAN, NAN, NAN};
    if (count == 1) say(call, "%-12s %.0f K, from one sample: --samples 8 gives its uncertainty\n", name, mean.value);
    if (count > 1) say(call, "%-12s %.0f ± %.0f K\n", name, mean.value, mean.high - mean.value);
    if (mean.low < 0) mean.low = 0;
    free(values);
    return mean;
}

static void report_shuffling(invocation *call, const basin_md_sample *samples, const basin_system *system) {
    json_t *each = json_array();
    for (int type = 0; type < basin_system_types(system); type++) {
        const char *element = basin_system_element(system, type);
        const basin_estimate heat = report_heat(call, samples, type, element);
        if (isnan(heat.value)) continue;
        json_array_append_new(each, json_pack("{s:o, s:i, s:o}", "element", text_value(element), "type", type + 1,
                                              "temperature", estimate_value(heat)));
    }
    put(call, "element_temperatures", each);
    put(call, "defect_temperature", estimate_value(report_heat(call, samples, -1, "at defects")));
    int melted = 0, ballistic = 0;
    for (int k = 0; k < call->flags.samples; k++) {
        melted += samples[k].melted;
        ballistic += samples[k].ballistic;
    }
    put(call, "radius", real_value(samples->samd.radius));
    put(call, "melted", json_integer(melted));
    put(call, "ballistic", json_integer(ballistic));
    say(call, "r_D          %.3f Å\n", samples->samd.radius);
}

static void report(invocation *call, const basin_md_sample *samples, int64_t atoms, double seconds) {
    const double n = (double)call->flags.samples, speed = (double)atoms * (double)call->flags.steps * n / seconds;
    double energy = 0, total = 0, last = 0, mean = 0, squares = 0, stress[6] = {0}, strain[6] = {0};
    json_t *each = json_array();
    for (const basin_md_sample *s = samples; s < samples + call->flags.samples; s++) {
        energy += s->last.potential / n;
        total += (s->last.potential + s->last.kinetic) / n;
        last += s->last.temperature / n;
        mean += s->mean_temperature / n;
        squares += s->mean_temperature * s->mean_temperature / n;
        for (int k = 0; k < 6; k++) {
            stress[k] += s->last.stress[k] / n;
            strain[k] += s->last.strain[k] / n;
        }
        json_array_append_new(each, json_pack("{s:f, s:f, s:f}", "energy", s->last.potential, "temperature",
                                              s->last.temperature, "conserved", s->last.conserved));
    }
    put(call, "atoms", json_integer(atoms));
    put(call, "energy", real_value(energy));
    put(call, "total_energy", real_value(total));
    put(call, "temperature", real_value(last));
    put(call, "mean_temperature", real_value(mean));
    put(call, "stress", real_array(stress, 6));
    put(call, "strain", real_array(strain, 6));
    put(call, "atom_steps_per_second", real_value(call->flags.steps ? speed : 0));
    put(call, "samples", each);
    say(call, "energy       %.6f eV potential, %.6f total\ntemperature  %.2f K at the end, %.2f", energy, total, last,
        mean);
    if (n > 1) say(call, " ± %.2f", sqrt(fmax(squares - mean * mean, 0) / (n - 1)));
    say(call, " over the second half\nspeed        %.3g atom-steps/s (%s)\n", call->flags.steps ? speed : 0,
        basin_simd());
}

static bool keeps_velocities(const invocation *call, basin_system *system) {
    const md_flags *own = call->own;
    const basin_atoms atoms = basin_system_atoms(system);
    double moving = 0;
    for (int i = 0; i < atoms.owned; i++) moving += atoms.v[i][0] != 0 || atoms.v[i][1] != 0 || atoms.v[i][2] != 0;
    basin_group_max(call->team, &moving, 1);
    return own->velocities == KEEP || (own->velocities == AUTOMATIC && moving > 0 && !flag_given(call, "temperature"));
}

static basin_status choose_mobile(const md_flags *own, const basin_system *system, basin_ensemble_options *options,
                                  basin_error *error) {
    if (!own->mobile) return refuse_flags(own->call, "attempts attempts-every", "needs --monte-carlo", error);
    options->hybrid.attempts = own->attempts;
    options->hybrid.every = own->attempts_every;
    for (; options->hybrid.type < basin_system_types(system); options->hybrid.type++)
        if (!strcmp(basin_system_element(system, options->hybrid.type), own->mobile)) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "--monte-carlo: the structure has no %s", own->mobile);
}

static basin_status run_samples(invocation *call, basin_system *system, bool shuffled, basin_md_sample *samples,
                                basin_error *error) {
    md_flags *own = call->own;
    BASIN_TRY(apply_loading(call, system, error));
    basin_ensemble_options options = basin_ensemble_defaults();
    BASIN_TRY(choose_mobile(own, system, &options, error));
    options.md = call->flags.md;
    options.samples = (int)call->flags.samples;
    options.steps = call->flags.steps;
    options.no_lanes = call->flags.no_lanes;
    options.keep_velocities = keeps_velocities(call, system);
    options.every = own->every;
    options.observe = own->every || call->flags.output ? observe : NULL;
    options.data = own;
    options.track = own->track;
    options.samd = shuffled ? &own->samd : NULL;
    options.checkpoint = arm_checkpoint(call);
    double seconds = 0;
    BASIN_TRY(basin_md_ensemble(system, &options, samples, &seconds, error));
    report(call, samples, basin_system_size(system), seconds);
    if (shuffled) report_shuffling(call, samples, system);
    if (shuffled || own->track) report_motion(call, samples, system);
    if (!own->mobile) return BASIN_OK;
    json_int_t accepted = 0;
    for (int k = 0; k < options.samples; k++) accepted += samples[k].accepted;
    put(call, "accepted", json_integer(accepted));
    say(call, "Monte Carlo  %lld moves accepted\n", (long long)accepted);
    return BASIN_OK;
}

static basin_status run(invocation *call, bool shuffled, basin_error *error) {
    md_flags *own = call->own;
    const int count = (int)call->flags.samples;
    BASIN_TRY(make_teams(call, count, error));
    basin_system *system = NULL;
    basin_md_sample *samples = basin_allocate((size_t)count, sizeof *samples);
    own->call = call;
    own->writers = basin_allocate((size_t)count, sizeof(basin_writer *));
    if (own->trajectory && !own->every) own->every = call->flags.steps / 100 + (call->flags.steps < 100);
    basin_status status = load_system(call, call->operand[0], BASIN_MIXED, &system, error);
    if (!status) status = run_samples(call, system, shuffled, samples, error);
    /* The frames before a failure show what led to it. */
    basin_error unused;
    for (int k = 0; k < count; k++) basin_writer_close(own->writers[k], true, &unused);
    free(own->writers);
    free(samples);
    basin_system_free(system);
    return status;
}

static basin_status run_plain(invocation *call, basin_error *error) { return run(call, false, error); }

static basin_status run_shuffled(invocation *call, basin_error *error) {
    const md_flags *own = call->own;
    basin_md_options md = basin_samd_dynamics(call->flags.md.temperature);
    md.timestep = own->timestep;
    md.damping = 1 / own->gamma_x;
    md.seed = call->flags.md.seed;
    md.loading = call->flags.md.loading;
    call->flags.md = md;
    return run(call, true, error);
}

const command md_command = {.name = "md",
                            .operands = "STRUCTURE",
                            .summary = "Run molecular dynamics.",
                            .fewest = 1,
                            .most = 1,
                            .shared = {thermostat_flags, RUN_FLAGS},
                            .own = plain_flags,
                            .own_size = sizeof(md_flags),
                            .run = run_plain};
const command samd_command = {.name = "samd",
                              .operands = "STRUCTURE",
                              .summary = "Run shuffling accelerated MD.",
                              .fewest = 1,
                              .most = 1,
                              .shared = {RUN_FLAGS},
                              .own = shuffling_flags,
                              .own_size = sizeof(md_flags),
                              .run = run_shuffled};

#include "cli.h"

typedef struct {
    int velocities;
    const char *trajectory;
    int64_t every;
    invocation *call;
    basin_writer **writers; /* for each sample */
} md_flags;

enum { AUTOMATIC, DRAW, KEEP };

#define FIELD(name) offsetof(md_flags, name)
static const basin_parameter flags[] = {
    {"velocities", BASIN_CHOICE, FIELD(velocities), "auto", 0, 0, "auto|draw|keep",
     "auto keeps the file's, unless it has none or --temperature is given"},
    {"every", BASIN_INTEGER, FIELD(every), NULL, 1, 1e15, "N",
     "steps between lines of the log, and frames of the trajectory"},
    {"trajectory", BASIN_TEXT, FIELD(trajectory), NULL, 0, 0, "PATH", "write frames to a .xyz or .dump file"},
    {0}};

static basin_status observe(void *data, int sample, basin_system *system, const basin_thermo *thermo,
                            basin_error *error) {
    md_flags *own = data;
    const invocation *call = own->call;
    const bool last = thermo->step == call->flags.steps;
    char path[BASIN_PATH_MAX];
    if (own->every && sample == 0) {
        if (!thermo->step) say(call, "      step    potential (eV)    conserved (eV)  temperature (K)\n");
        say(call, "%10lld  %16.6f  %16.6f  %15.2f\n", (long long)thermo->step, thermo->potential, thermo->conserved,
            thermo->temperature);
    }
    if (own->trajectory) {
        basin_writer **writer = &own->writers[sample];
        sample_path(call, own->trajectory, sample, path);
        if (!*writer) BASIN_TRY(basin_writer_open(call->team, path, writer, error));
        BASIN_TRY(basin_writer_add(*writer, system, thermo->step, NULL, 0, error));
        const basin_status status = last ? basin_writer_close(*writer, true, error) : BASIN_OK;
        if (last) *writer = NULL;
        if (status) return status;
    }
    if (!last || !call->flags.output) return BASIN_OK;
    sample_path(call, call->flags.output, sample, path);
    return basin_system_write(system, path, error);
}

static void report(invocation *call, const basin_md_sample *samples, int64_t atoms, double seconds) {
    const double n = (double)call->flags.samples, speed = (double)atoms * (double)call->flags.steps * n / seconds;
    double energy = 0, total = 0, last = 0, mean = 0, squares = 0, stress[6] = {0};
    json_t *each = json_array();
    for (const basin_md_sample *s = samples; s < samples + call->flags.samples; s++) {
        energy += s->last.potential / n;
        total += (s->last.potential + s->last.kinetic) / n;
        last += s->last.temperature / n;
        mean += s->mean_temperature / n;
        squares += s->mean_temperature * s->mean_temperature / n;
        for (int k = 0; k < 6; k++) stress[k] += s->last.stress[k] / n;
        json_array_append_new(each, json_pack("{s:f, s:f, s:f}", "energy", s->last.potential, "temperature",
                                              s->last.temperature, "conserved", s->last.conserved));
    }
    put(call, "atoms", json_integer(atoms));
    put(call, "energy", real_value(energy));
    put(call, "total_energy", real_value(total));
    put(call, "temperature", real_value(last));
    put(call, "mean_temperature", real_value(mean));
    put(call, "stress", real_array(stress, 6));
    put(call, "atom_steps_per_second", real_value(call->flags.steps ? speed : 0));
    put(call, "samples", each);
    say(call, "energy       %.6f eV potential, %.6f total\ntemperature  %.2f K at the end, %.2f", energy, total, last,
        mean);
    if (n > 1) say(call, " ± %.2f", sqrt(fmax(squares - mean * mean, 0) / (n - 1)));
    say(call, " over the second half\nspeed        %.3g atom-steps/s (%s)\n", call->flags.steps ? speed : 0,
        basin_simd());
}

static basin_status run(invocation *call, basin_error *error) {
    md_flags *own = call->own;
    const int count = (int)call->flags.samples;
    basin_system *system = NULL;
    basin_md_sample *samples = basin_allocate((size_t)count, sizeof *samples);
    own->call = call;
    own->writers = basin_allocate((size_t)count, sizeof(basin_writer *));
    if (own->trajectory && !own->every) own->every = call->flags.steps / 100 + (call->flags.steps < 100);
    basin_status status = make_teams(call, count, error);
    if (!status) status = load_system(call, call->operand[0], BASIN_MIXED, &system, error);
    basin_ensemble_options options = basin_ensemble_defaults();
    options.md = call->flags.md;
    options.samples = count;
    options.steps = call->flags.steps;
    options.no_lanes = call->flags.no_lanes;
    options.every = own->every;
    options.observe = own->every || call->flags.output ? observe : NULL;
    options.data = own;
    double seconds = 0;
    if (!status) {
        const basin_atoms atoms = basin_system_atoms(system);
        double moving = 0;
        for (int i = 0; i < atoms.owned; i++) moving += atoms.v[i][0] != 0 || atoms.v[i][1] != 0 || atoms.v[i][2] != 0;
        basin_group_max(call->team, &moving, 1);
        options.keep_velocities =
            own->velocities == KEEP || (own->velocities == AUTOMATIC && moving > 0 && !flag_given(call, "temperature"));
        status = basin_md_ensemble(system, &options, samples, &seconds, error);
    }
    if (!status) report(call, samples, basin_system_size(system), seconds);
    /* The frames before a failure show what led to it. */
    basin_error unused;
    for (int k = 0; k < count; k++) basin_writer_close(own->writers[k], true, &unused);
    free(own->writers);
    free(samples);
    basin_system_free(system);
    return status;
}

const command md_command = {
    "md", "STRUCTURE", "Run molecular dynamics.", 1, 1, {dynamics_flags, structure_flags}, flags, sizeof(md_flags),
    run,  NULL};

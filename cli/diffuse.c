/* `basin diffuse`: vacancies flowing into a defect. */
#include "cli.h"

#define PS 1e-12        /* s */
#define ANGSTROM2 1e-20 /* m² */
enum { SINK_MARK = BASIN_USER_MARK, RESERVOIR_MARK = 2 * BASIN_USER_MARK, SINKS_SHOWN = 8, PROFILE_BINS = 40 };

typedef struct {
    basin_diffuse_options options;
    double attempt;
    const char *sink, *reservoir, *plot;
} diffuse_flags;

#define FIELD(name) offsetof(diffuse_flags, name)
static const basin_parameter flags[] = {
    {"temperature", BASIN_REAL, FIELD(options.temperature), "300", 1, 1e5, "K", "of the crystal"},
    {"supersaturation", BASIN_REAL, FIELD(options.supersaturation), "2", 0, 1e100, "RATIO",
     "of the reservoir's vacancies to those of thermal equilibrium"},
    {"sink-supersaturation", BASIN_REAL, FIELD(options.sink_supersaturation), "1", 0, 1e100, "RATIO",
     "the same at the sinks; at 0 they emit none"},
    {"sink", BASIN_TEXT, FIELD(sink), NULL, 0, 0, "SELECTION", "the atoms outside the crystal unless set"},
    {"reservoir", BASIN_TEXT, FIELD(reservoir), NULL, 0, 0, "SELECTION",
     "unless set, the fixed atoms, or else the quarter of the sites that is farthest from a sink"},
    {"margin", BASIN_REAL, FIELD(options.margin), NULL, 0, 1000, "Å",
     "by which the sinks are grown; unless set, one shell of neighbours, or none with --sink"},
    {"attempt", BASIN_REAL, FIELD(attempt), "1e13", 1e6, 1e18, "1/S",
     "the frequency of a vacancy's hop to one neighbour"},
    {"entropy", BASIN_REAL, FIELD(options.entropy), "0", -20, 20, "KB", "of a vacancy's formation"},
    {"plot", BASIN_TEXT, FIELD(plot), NULL, 0, 0, "PATH.svg",
     "of the flux and the steady profile; STRUCTURE.diffuse.svg unless set"},
    {0}};

static void report_vacancy(const invocation *call, const basin_diffusion *found) {
    const basin_vacancy *v = &found->vacancy;
    const char *lattice = found->lattice == BASIN_BCC ? "bcc" : "fcc";
    const double diffusivity = found->diffusivity * ANGSTROM2 / PS;
    say(call, "vacancy      forms with %.4f eV and moves with %.4f eV, in %s\n", v->formation, v->migration, lattice);
    say(call, "volumes      relaxation %.2f Å³; migration %.2f along the hop, %.2f and %.2f across\n", v->relaxation,
        v->saddle[0], v->saddle[1], v->saddle[2]);
    say(call, "crystal      %.3g vacancies a site at equilibrium, diffusing at %.3g m²/s\n", found->concentration,
        diffusivity);
    put(call, "lattice", json_string(lattice));
    put(call, "vacancy",
        json_pack("{s:f, s:f, s:f, s:f, s:o, s:f}", "formation_energy", v->formation, "migration_energy", v->migration,
                  "relaxation_volume", v->relaxation, "formation_volume", v->relaxation + v->volume,
                  "migration_volumes", real_array(v->saddle, 3), "atomic_volume", v->volume));
    put(call, "concentration", real_value(found->concentration));
    put(call, "diffusivity", real_value(diffusivity));
    put(call, "mean_stress", real_value(found->applied));
}

static void report_sites(const invocation *call, const basin_diffusion *found) {
    const json_int_t diffusing = found->sites[BASIN_DIFFUSING], sink = found->sites[BASIN_SINK],
                     reservoir = found->sites[BASIN_RESERVOIR];
    say(call, "sites        %lld in sinks, %lld diffusing, and %lld in the reservoir, which begins %.1f Å away\n", sink,
        diffusing, reservoir, found->gap);
    put(call, "sites",
        json_pack("{s:I, s:I, s:I, s:I}", "diffusing", diffusing, "sink", sink, "reservoir", reservoir, "left_out",
                  (json_int_t)found->sites[BASIN_LEFT_OUT]));
    put(call, "gap", real_value(found->gap));
}

static void report_flux(const invocation *call, const basin_diffusion *found) {
    say(call, "flux         %.4g vacancies a second, in the steady state\n", found->flux / PS);
    json_t *sinks = json_array();
    for (const basin_sink *sink = found->sink; sink < found->sink + found->sinks; sink++) {
        if (found->sinks > 1 && sink - found->sink < SINKS_SHOWN)
            say(call, "             %.4g into the %lld sites with atom %lld, at (%.1f, %.1f, %.1f)\n", sink->flux / PS,
                (long long)sink->sites, (long long)sink->atom, sink->position[0], sink->position[1], sink->position[2]);
        json_array_append_new(sinks, json_pack("{s:I, s:I, s:o, s:o}", "sites", (json_int_t)sink->sites, "atom",
                                               (json_int_t)sink->atom, "position", real_array(sink->position, 3),
                                               "flux", real_value(sink->flux / PS)));
    }
    if (found->sinks > SINKS_SHOWN) say(call, "             and the rest into %d more\n", found->sinks - SINKS_SHOWN);
    say(call, "strength     %.4g /m² of the sinks in this cell\n", found->strength / ANGSTROM2);
    put(call, "flux", real_value(found->flux / PS));
    put(call, "sinks", sinks);
    put(call, "sink_strength", real_value(found->strength / ANGSTROM2));
}

static void report_course(const invocation *call, const basin_diffusion *found) {
    say(call, "content      %.4g vacancies on the diffusing sites; %.4g at equilibrium\n", found->steady_content,
        found->equilibrium_content);
    say(call, "time         %.3g s to get 95%% of the way there\n", found->settling_time * PS);
    put(call, "steady_content", real_value(found->steady_content));
    put(call, "equilibrium_content", real_value(found->equilibrium_content));
    put(call, "settling_time", real_value(found->settling_time * PS));
    json_t *course = json_array();
    for (const basin_diffusion_reading *at = found->reading; at < found->reading + found->readings; at++)
        json_array_append_new(course, json_pack("{s:o, s:o, s:o}", "time", real_value(at->time * PS), "flux",
                                                real_value(at->flux / PS), "content", real_value(at->content)));
    put(call, "course", course);
}

/* The mean, least and greatest supersaturation in shells about the sinks. */
static void write_profile(FILE *script, const basin_diffusion *found) {
    struct {
        double sites, distance, sum, low, high;
    } shell[PROFILE_BINS + 1] = {0};
    int64_t count = 0;
    double farthest = found->gap;
    for (int role = 0; role < BASIN_SITE_ROLES; role++) count += found->sites[role];
    for (const basin_diffusion_site *site = found->site; site < found->site + count; site++)
        if (site->role == BASIN_DIFFUSING && isfinite(site->distance)) farthest = fmax(farthest, site->distance);
    for (const basin_diffusion_site *site = found->site; site < found->site + count; site++) {
        if (site->distance > farthest) continue;
        const int k = (int)(site->distance / fmax(farthest / PROFILE_BINS, found->vacancy.spacing / 2));
        shell[k].low = shell[k].sites ? fmin(shell[k].low, site->supersaturation) : site->supersaturation;
        shell[k].high = fmax(shell[k].high, site->supersaturation);
        shell[k].sites++;
        shell[k].distance += site->distance;
        shell[k].sum += site->supersaturation;
    }
    for (int k = 0; k <= PROFILE_BINS; k++)
        if (shell[k].sites)
            fprintf(script, "%g %g %g %g\n", shell[k].distance / shell[k].sites, shell[k].sum / shell[k].sites,
                    shell[k].low, shell[k].high);
}

static void write_script(FILE *script, const void *data) {
    const basin_diffusion *found = data;
    fputs("$course << END\n", script);
    for (const basin_diffusion_reading *at = found->reading; at < found->reading + found->readings; at++)
        fprintf(script, "%g %g %g\n", at->time * PS, fabs(at->flux) / PS, fabs(found->flux) / PS);
    fputs("END\n$profile << END\n", script);
    write_profile(script, found);
    fputs("END\nset terminal svg size 980,420 font 'sans,14' background 'white'\nset output 'plot.svg'\n"
          "set multiplot layout 1,2\nset xlabel 'time (s)'\nset logscale xy\nset format xy '10^{%T}'\n",
          script);
    fprintf(script, "set ylabel 'flux %s the sinks (1/s)'\n", found->flux < 0 ? "out of" : "into");
    fputs("plot $course using 1:2 with lines linewidth 3 linecolor '#1f5f9f' notitle, "
          "$course using 1:3 with lines dashtype 2 linecolor 'black' title 'steady'\n"
          "unset logscale\nset format xy '%h'\nset key above\n"
          "set xlabel 'distance from a sink (Å)'\nset ylabel 'steady supersaturation'\n"
          "plot $profile using 1:3:4 with filledcurves linecolor '#d5e3f0' title 'all sites', "
          "$profile using 1:2 with lines linewidth 3 linecolor '#1f5f9f' title 'mean'\nunset multiplot\n",
          script);
}

static basin_status write_sites(const invocation *call, basin_system *system, const basin_diffusion *found,
                                basin_error *error) {
    basin_writer *writer;
    BASIN_TRY(basin_writer_open(call->team, call->flags.output, &writer, error));
    int64_t first;
    const size_t own = (size_t)basin_system_home(system, &first);
    double *values = basin_allocate(4 * own, sizeof *values);
    for (size_t i = 0; i < own; i++) {
        const basin_diffusion_site *site = &found->site[(size_t)first + i];
        const double row[4] = {site->concentration, site->supersaturation, site->enthalpy, site->role};
        for (size_t k = 0; k < 4; k++) values[k * own + i] = row[k];
    }
    const basin_column columns[] = {{"concentration", 1, values},
                                    {"supersaturation", 1, values + own},
                                    {"enthalpy", 1, values + 2 * own},
                                    {"role", 1, values + 3 * own}};
    const basin_status status = basin_writer_add(writer, system, 0, columns, 4, error);
    free(values);
    return basin_writer_close(writer, !status, error) ? error->status : status;
}

/* Found out before the work, and not after it. */
static basin_status check_columns(const invocation *call, basin_error *error) {
    if (!call->flags.output) return BASIN_OK;
    basin_writer *writer;
    BASIN_TRY(basin_writer_open(call->team, call->flags.output, &writer, error));
    const bool holds_columns = basin_writer_holds_frames(writer);
    BASIN_TRY(basin_writer_close(writer, false, error));
    if (holds_columns) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "--output: only .xyz and .dump files have room for concentrations");
}

static basin_status solve(invocation *call, basin_system *system, basin_error *error) {
    diffuse_flags *own = call->own;
    basin_diffuse_options *options = &own->options;
    BASIN_TRY(check_columns(call, error));
    if (own->sink) BASIN_TRY(select_some(system, "--sink", own->sink, options->sink = SINK_MARK, error));
    if (own->reservoir)
        BASIN_TRY(select_some(system, "--reservoir", own->reservoir, options->reservoir = RESERVOIR_MARK, error));
    if (!flag_given(call, "margin")) options->margin = -1;
    options->attempt = own->attempt * PS;
    basin_diffusion found;
    basin_status status = basin_diffuse(system, options, &found, error);
    if (!status) {
        report_vacancy(call, &found);
        report_sites(call, &found);
        report_flux(call, &found);
        report_course(call, &found);
        make_plot(call, own->plot, "diffuse", write_script, &found);
        if (call->flags.output) status = write_sites(call, system, &found, error);
    }
    basin_diffusion_free(&found);
    return status;
}

static basin_status run(invocation *call, basin_error *error) {
    BASIN_TRY(check_plot(call, ((const diffuse_flags *)call->own)->plot, error));
    basin_system *system;
    basin_status status = load_system(call, call->operand[0], BASIN_DOUBLE, &system, error);
    if (!status) status = solve(call, system, error);
    basin_system_free(system);
    return status;
}

static basin_status check(const invocation *call, basin_error *error) {
    const basin_diffuse_options *options = &((const diffuse_flags *)call->own)->options;
    if (options->supersaturation != options->sink_supersaturation) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT,
                      "--supersaturation: nothing flows if it is the same as --sink-supersaturation, %g",
                      options->sink_supersaturation);
}

const command diffuse_command = {.name = "diffuse",
                                 .operands = "STRUCTURE",
                                 .summary =
                                     "Find how fast vacancies flow into a dislocation, boundary, void or surface.",
                                 .fewest = 1,
                                 .most = 1,
                                 .shared = {STRUCTURE_FLAGS},
                                 .own = flags,
                                 .own_size = sizeof(diffuse_flags),
                                 .run = run,
                                 .check = check};

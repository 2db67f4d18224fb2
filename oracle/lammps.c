/* Writes input for LAMMPS, runs it, and reads its numbers. */
#include "lammps.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SCRIPT_MARKS "$\"'&#" /* characters with a meaning in LAMMPS's scripts */

bool lammps_installed(void) {
    for (const char *at = getenv("PATH"); at && *at; at += *at == ':') {
        char path[BASIN_PATH_MAX];
        const size_t length = strcspn(at, ":");
        snprintf(path, sizeof path, "%.*s/lmp", (int)length, at);
        if (!access(path, X_OK)) return true;
        at += length;
    }
    return false;
}

static bool file_holds(const char *path, const char *words) {
    FILE *file = fopen(path, "r");
    char line[400];
    bool found = false;
    while (file && !found && fgets(line, sizeof line, file)) found = strstr(line, words);
    if (file) fclose(file);
    return found;
}

const char *lammps_lacks(const basin_system *system) {
    if (!lammps_installed()) return "lmp is not installed";
    const char *style = basin_potential_describe(basin_system_potential(system)).style;
    if (!strcmp(style, "plug-in")) return "LAMMPS cannot run a plug-in";
    if (strcmp(style, "kim") != 0) return NULL;
    lammps_job job = {0};
    basin_error unused;
    const char *const argv[] = {"lmp", "-h", NULL};
    const bool lacking = !basin_scratch_make(job.folder, &unused) && !basin_run_program(argv, job.folder, "help") &&
                         !file_holds(lammps_path(&job, "help"), "KIM");
    lammps_end(&job);
    return lacking ? "this lmp has no KIM package" : NULL;
}

const char *lammps_path(lammps_job *job, const char *name) {
    snprintf(job->path, sizeof job->path, "%s/%s", job->folder, name);
    return job->path;
}

static void write_groups(FILE *script, basin_system *system) {
    const basin_atoms atoms = basin_system_atoms(system);
    fprintf(script, "group held empty\n");
    for (int i = 0; i < atoms.owned; i++)
        if (atoms.marks[i] & BASIN_FIXED) fprintf(script, "group held id %lld\n", (long long)atoms.id[i]);
    fprintf(script, "group free subtract all held\n");
}

basin_status lammps_begin(lammps_job *job, basin_system *system, const char *suffix, basin_error *error) {
    *job = (lammps_job){0};
    BASIN_TRY(basin_scratch_make(job->folder, error));
    BASIN_TRY(basin_system_write(system, lammps_path(job, "atoms.data"), error));
    job->script = fopen(lammps_path(job, "in"), "w");
    if (!job->script) return basin_fail(error, BASIN_BAD_INPUT, "cannot write %s", job->path);
    const bool *periodic = basin_system_cell(system)->periodic;
    fprintf(job->script, "units metal\natom_modify map array\nboundary %c %c %c\nread_data atoms.data\n",
            "fp"[periodic[0]], "fp"[periodic[1]], "fp"[periodic[2]]);
    const basin_potential_facts facts = basin_potential_describe(basin_system_potential(system));
    if (!strcmp(facts.style, "kim")) {
        if (strpbrk(facts.path, " \t\n" SCRIPT_MARKS))
            return basin_fail(error, BASIN_BAD_INPUT, "LAMMPS cannot take the model name %s", facts.path);
        fprintf(job->script, "pair_style kim %s\npair_coeff * *", facts.path);
    } else {
        /* A link keeps the user's path, and whatever is in it, out of the script. */
        if (symlink(facts.path, lammps_path(job, "table")) != 0)
            return basin_fail(error, BASIN_BAD_INPUT, "cannot write %s", job->path);
        fprintf(job->script, "pair_style %s%s\npair_coeff * * table", facts.style, suffix);
    }
    for (int t = 0; t < basin_system_types(system) && strcmp(facts.style, "eam") != 0; t++) {
        const char *element = basin_system_element(system, t);
        if (strpbrk(element, SCRIPT_MARKS))
            return basin_fail(error, BASIN_BAD_INPUT, "LAMMPS cannot take the element name %s", element);
        fprintf(job->script, " %s", element);
    }
    fprintf(job->script, "\n");
    /* Its `hyper` refuses a box that follows the atoms, so open axes get room instead. */
    for (int k = 0; k < 3; k++)
        if (!periodic[k]) fprintf(job->script, "change_box all %c delta -10 10\n", 'x' + k);
    write_groups(job->script, system);
    return BASIN_OK;
}

basin_status lammps_run(lammps_job *job, int ranks, const char *partitions, basin_error *error) {
    fclose(job->script);
    job->script = NULL;
    char count[16];
    snprintf(count, sizeof count, "%d", ranks);
    const char *argv[] = {"mpirun",
                          "--allow-run-as-root",
                          "--oversubscribe",
                          "-np",
                          count,
                          "lmp",
                          "-in",
                          "in",
                          "-nocite",
                          partitions ? "-partition" : NULL,
                          partitions,
                          NULL};
    if (!basin_run_program(argv + (ranks > 1 ? 0 : 5), job->folder, "screen")) return BASIN_OK;
    char line[400] = "", cause[400] = "it printed no error";
    FILE *screen = fopen(lammps_path(job, "screen"), "r");
    while (screen && fgets(line, sizeof line, screen))
        if (!strncmp(line, "ERROR", 5)) snprintf(cause, sizeof cause, "%.*s", (int)strcspn(line, "\n"), line);
    if (screen) fclose(screen);
    return basin_fail(error, BASIN_FAILED, "LAMMPS failed: %s", cause);
}

basin_status lammps_numbers(lammps_job *job, const char *name, const char *marker, bool same_line, double *numbers,
                            size_t count, basin_error *error) {
    FILE *file = fopen(lammps_path(job, name), "r");
    char *text = NULL;
    size_t room = 0, found = 0;
    const bool read = file && getdelim(&text, &room, 0, file) > 0;
    char *at = marker || !read ? NULL : text;
    for (char *next = text; read && marker && (next = strstr(next, marker)); next++)
        at = same_line ? next + strlen(marker) : strchr(next, '\n');
    for (char *end; at && found < count; at = end, found++) {
        numbers[found] = strtod(at, &end);
        if (end == at) break;
    }
    free(text);
    if (file) fclose(file);
    return found == count
               ? BASIN_OK
               : basin_fail(error, BASIN_FAILED, "LAMMPS wrote %zu of %zu numbers to %s", found, count, name);
}

basin_status lammps_last_row(lammps_job *job, const char *name, double *numbers, size_t count, basin_error *error) {
    FILE *file = fopen(lammps_path(job, name), "r");
    char line[4096];
    double *row = basin_allocate(count, sizeof *row);
    bool found = false;
    while (file && fgets(line, sizeof line, file)) {
        size_t read = 0;
        for (char *at = line, *end; read < count; at = end, read++) {
            row[read] = strtod(at, &end);
            if (end == at) break;
        }
        if (read == count) memcpy(numbers, row, count * sizeof *row);
        found |= read == count;
    }
    free(row);
    if (file) fclose(file);
    return found ? BASIN_OK : basin_fail(error, BASIN_FAILED, "LAMMPS wrote no row of %zu numbers to %s", count, name);
}

void lammps_end(lammps_job *job) {
    if (job->script) fclose(job->script);
    if (job->folder[0]) basin_scratch_remove(job->folder);
}

#define PT_CONSTANT 3.92

/* Four cells of slab, with the lower half held, and one atom of the next layer. */
static bool pt_slab(void *, basin_atom *atom) {
    const double x = atom->x[0] / PT_CONSTANT, y = atom->x[1] / PT_CONSTANT, z = atom->x[2] / PT_CONSTANT;
    atom->marks = z < 1.8 ? BASIN_FIXED : 0;
    return z < 3.9 || (z < 4.1 && x > 3.4 && x < 3.6 && y > 3.4 && y < 3.6);
}

basin_status lammps_hyper_example(basin_group *group, basin_system **system, basin_hyper_options *options,
                                  basin_error *error) {
    const char *table = getenv("BASIN_PT_VOTER");
    basin_potential *potential;
    *system = NULL;
    BASIN_TRY(basin_potential_load(group, table ? table : "/usr/share/lammps/examples/hyper/ptvoterlammps.eam",
                                   &potential, error));
    basin_crystal crystal = basin_crystal_defaults();
    crystal.constant = PT_CONSTANT;
    crystal.cells[0] = crystal.cells[1] = 6;
    crystal.cells[2] = 5;
    crystal.periodic[2] = false;
    crystal.edit = pt_slab;
    basin_status status = basin_crystal_build(group, &crystal, system, error);
    if (!status) status = basin_system_set_potential(*system, potential, NULL, BASIN_MIXED, error);
    basin_potential_free(potential);
    *options = basin_hyper_defaults();
    options->md.temperature = 500;
    options->md.timestep = 0.005;
    options->bias.vmax = 0.5;
    options->bias.q = 0.3;
    options->bias.cutoff = 3.2;
    options->check_every = 1000;
    options->event_distance = 1.1;
    return status;
}

void lammps_hyper_script(lammps_job *job, const basin_hyper_options *options) {
    const double t = options->md.temperature;
    fprintf(job->script, "timestep %g\nvelocity free create %g %d loop geom\nfix move free nve\n", options->md.timestep,
            2 * t, (int)(options->md.seed % 100000) + 1);
    fprintf(job->script, "fix bath free langevin %g %g %g 858872873 zero yes\nfix hold held setforce 0 0 0\nrun 1000\n",
            t, t, options->md.damping);
    fprintf(job->script, "compute event all event/displace %g\nfix HG all hyper/global %g %g %g %g\n",
            options->event_distance, options->bias.cutoff, options->bias.q, options->bias.vmax, t);
    fprintf(job->script,
            "reset_timestep 0\nthermo_style custom step f_HG[10] f_HG[11]\nthermo_modify format float %%.12g\n");
    fprintf(job->script, "hyper %lld %lld HG event min 1.0e-6 1.0e-6 100 100\n", (long long)options->steps,
            (long long)options->check_every);
}

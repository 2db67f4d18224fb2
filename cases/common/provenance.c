/* Where a report came from: the commits, potentials, seed and machine. */
#include "runner.h"

/* The first line that git prints in the case's folder, or NULL if it fails. */
static const char *ask_git(const case_run *run, const char *const argv[]) {
    char log[BASIN_PATH_MAX + 20], folder[BASIN_PATH_MAX];
    snprintf(log, sizeof log, "%s/state/commit", realpath(run->folder, folder) ? folder : "");
    if (basin_run_program(argv, run->source, log)) return NULL;
    char *text = slurp(run->folder, "state/commit");
    const char *line = kept_line(run, "%.*s", text ? (int)strcspn(text, "\n") : 0, text ? text : "");
    free(text);
    return line;
}

/* Reports, prose and the record of verdicts change no number. A source file that git does not know yet may. */
static bool has_uncommitted_code(const case_run *run) {
    const char *changed = ask_git(run, (const char *[]){"git", "--no-optional-locks", "status", "--porcelain",
                                                        "--untracked-files=no", "--", ":/", ":(top,exclude)reports",
                                                        ":(top,exclude)*.md", ":(top,exclude)*known.tsv", NULL});
    const char *added = ask_git(run, (const char *[]){"git", "ls-files", "--others", "--exclude-standard", "--",
                                                      ":(top)*.[ch]", "case.ini", NULL});
    return !changed || changed[0] || !added || added[0];
}

void find_commit(case_run *run) {
    if (is_writer(run)) {
        const char *commit = ask_git(run, (const char *[]){"git", "describe", "--always", NULL});
        snprintf(run->commit, sizeof run->commit, "%.50s%s", commit ? commit : "unknown",
                 commit && has_uncommitted_code(run) ? "-dirty" : "");
    }
    basin_group_broadcast(run->request.world, run->commit, sizeof run->commit, 0);
}

void provenance_write(FILE *out, const case_run *run) {
    char processor[200] = "an unknown processor", *info = slurp("/proc", "cpuinfo");
    const char *model = info ? strstr(info, "model name") : NULL;
    if (model) (void)sscanf(model, "model name : %199[^\n]", processor);
    const int ranks = basin_group_size(run->request.world);
    const char *study = run->request.study;
    fprintf(out, "\n## Provenance\n\n- basin %s, commit %s", BASIN_VERSION, run->commit);
    const char *commit, *lead = "; the stages were computed with ";
    json_t *unused;
    json_object_foreach(run->commits, commit, unused) {
        fprintf(out, "%s", lead);
        put_text(out, commit);
        lead = ", ";
    }
    const char *name;
    json_t *sum;
    json_object_foreach(run->potentials, name, sum) {
        fprintf(out, "\n- Potential: ");
        put_text(out, name);
        fprintf(out, ", sha256 `%s`", json_string_value(sum));
    }
    fprintf(out, "\n- Seed %lld, mixed with each stage's name\n", (long long)run->about.seed);
    fprintf(out, "- %d ranks on %s, with %s kernels\n- Wall time: %.1f minutes, saved stages included\n", ranks,
            processor, basin_simd(), run->seconds / 60);
    fprintf(out, "- Command: `make reproduce CASE=%s SCALE=%s%s%s%s NP=%d`\n", run->name,
            scale_names[run->request.scale], study ? " STUDY=" : "", study ? study : "",
            run->request.seed ? kept_line(run, " SEED=%lld", (long long)run->request.seed) : "", ranks);
    free(info);
}

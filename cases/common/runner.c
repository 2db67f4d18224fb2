#include "runner.h"

#include <unistd.h>

#define USUAL_SPEED 1e7 /* atom-steps a second on one core, with samples in lanes */

const char *const scale_names[3] = {"quick", "desk", "paper"};

basin_group *case_world(const case_run *run) { return run->request.world; }
case_scale case_scale_of(const case_run *run) { return run->request.scale; }
basin_potential *case_potential(const case_run *run) { return run->potential; }

uint64_t case_seed(const case_run *run, const char *stage) {
    uint64_t hash = 14695981039346656037U ^ (uint64_t)run->about.seed; /* FNV-1a */
    for (; *stage; stage++) hash = (hash ^ (unsigned char)*stage) * 1099511628211U;
    return hash >> 1;
}

bool case_has_run(const case_run *run, const char *study) {
    char path[BASIN_PATH_MAX];
    snprintf(path, sizeof path, "%s/state/%s.done", run->folder, study);
    double found = is_writer(run) && !run->request.fresh && !access(path, F_OK);
    basin_group_max(run->request.world, &found, 1);
    return found > 0;
}

basin_status case_note_run(const case_run *run, const char *study, basin_error *error) {
    char path[BASIN_PATH_MAX];
    basin_file file;
    snprintf(path, sizeof path, "%s/state/%s.done", run->folder, study);
    const bool failed = is_writer(run) && (basin_file_open(&file, path, error) || basin_file_commit(&file, error));
    return basin_group_agree(run->request.world, failed ? error->status : BASIN_OK, error);
}

bool case_wants(const case_run *run, const char *study) {
    const char *asked = run->request.study;
    return asked && (!strcmp(asked, "all") || !strcmp(asked, study));
}

const char *in_folder(char path[BASIN_PATH_MAX], const char *folder, const char *name) {
    snprintf(path, BASIN_PATH_MAX, "%s/%s", folder, name);
    return path;
}

const char *kept_line_from(const case_run *run, const char *format, va_list arguments) {
    char *text;
    if (vasprintf(&text, format, arguments) < 0) abort();
    for (char *at = text; (at = strpbrk(at, "\t\r\n"));) *at = ' ';
    json_t *line = json_string_nocheck(text);
    free(text);
    json_array_append_new(run->kept, line);
    return json_string_value(line);
}

const char *kept_line(const case_run *run, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *line = kept_line_from(run, format, arguments);
    va_end(arguments);
    return line;
}

void case_say(const case_run *run, const char *format, ...) {
    if (!is_writer(run) || !run->request.say) return;
    char line[2000];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    run->request.say(run->request.data, line);
}

void case_estimate(const case_run *run, double atom_steps) {
    const int ranks = basin_group_size(run->request.world);
    const double hours = atom_steps / USUAL_SPEED / 3600, here = hours / ranks;
    case_say(run,
             "Estimated cost: %.1e atom-steps, or %.2g core-hours: about %.0f %s on %d rank%s, less what is saved.",
             atom_steps, hours, ceil(here < 2 ? 60 * here : here), here < 2 ? "minutes" : "hours", ranks,
             ranks > 1 ? "s" : "");
}

static basin_status use_potential(case_run *run, const char *name, basin_error *error) {
    basin_potential *potential;
    char beside[BASIN_PATH_MAX];
    /* A file beside case.ini comes first. The name may also be one of the catalogue's, or a KIM model's. */
    const bool is_beside = name[0] != '/' && !access(in_folder(beside, run->source, name), F_OK);
    BASIN_TRY(basin_potential_load(run->request.world, is_beside ? beside : name, &potential, error));
    basin_potential_free(run->potential);
    run->potential = potential;
    json_object_set_new(run->potentials, name, json_string(basin_potential_describe(potential).sha256));
    return BASIN_OK;
}

bool case_use_potential(case_run *run, const char *name, const char *study) {
    basin_error error;
    if (!use_potential(run, name, &error)) return true;
    if (is_writer(run)) basin_group_warn(run->request.world, "%s", error.message);
    for (claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        if (strcmp(c->study, study) != 0 || c->measured) continue;
        case_not_run(run, c->id, error.message);
        c->lacks_table = true;
    }
    return false;
}

static FILE *open_draft(draft *d, const char *name) {
    d->name = strdup(name);
    d->stream = open_memstream(&d->text, &d->size);
    if (!d->name || !d->stream) abort();
    return d->stream;
}

static void free_draft(draft *d) {
    if (d->stream) fclose(d->stream);
    free(d->text);
    free(d->name);
}

FILE *case_table(case_run *run, const char *name) {
    for (int k = 0; k < run->table_count; k++)
        if (!strcmp(run->tables[k].name, name)) return run->tables[k].stream;
    if (run->table_count == MOST_DRAFTS) abort();
    return open_draft(&run->tables[run->table_count++], name);
}

FILE *case_details(case_run *run) {
    return run->details.stream ? run->details.stream : open_draft(&run->details, "details");
}

void case_figure(case_run *run, const char *name, const char *caption) {
    json_object_set_new(run->figures, name, json_string(caption));
}

static basin_status claim_folder(const case_run *run, int *lock, basin_error *error) {
    char path[BASIN_PATH_MAX];
    BASIN_TRY(basin_folder_lock(in_folder(path, run->folder, "state"), lock, error));
    if (*lock < 0) basin_group_warn(run->request.world, "%s cannot be locked here, so start no other run in it", path);
    if (basin_run_program((const char *[]){"gnuplot", "--version", NULL}, ".", "/dev/null"))
        return basin_fail(error, BASIN_BAD_INPUT, "the figures need gnuplot: run 'make setup'");
    return BASIN_OK;
}

static basin_status check_study(const case_run *run, basin_error *error) {
    const char *study = run->request.study;
    bool known = !study || !strcmp(study, "all");
    for (int k = 0; k < run->claim_count && !known; k++) known = !strcmp(run->claims[k].study, study);
    return known ? BASIN_OK : basin_fail(error, BASIN_BAD_INPUT, "%s has no study '%s'", run->name, study);
}

static basin_status read_case(case_run *run, basin_error *error) {
#define FIELD(name) (offsetof(case_run, about.name))
    static const basin_parameter about[] = {{"title", BASIN_TEXT, FIELD(title), NULL, 0, 0, NULL, NULL},
                                            {"paper", BASIN_TEXT, FIELD(paper), NULL, 0, 0, NULL, NULL},
                                            {"potential", BASIN_TEXT, FIELD(potential), "", 0, 0, NULL, NULL},
                                            {"figure", BASIN_TEXT, FIELD(figure), "", 0, 0, NULL, NULL},
                                            {"seed", BASIN_INTEGER, FIELD(seed), "1", 0, 9.2e18, NULL, NULL},
                                            {0}};
    BASIN_TRY(settings_read(run, error));
    BASIN_TRY(case_section(run, "case", about, run, error));
    BASIN_TRY(claims_read(run, error));
    BASIN_TRY(known_read(run, error));
    return check_study(run, error);
}

static basin_status take_other_seed(case_run *run, basin_error *error) {
    const long long seed = run->request.seed;
    if (run->request.record)
        return basin_fail(error, BASIN_BAD_INPUT, "only the seed of case.ini goes on record; drop --seed or --record");
    if (seed == run->about.seed)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "%lld is the seed of %s/case.ini, so it would confirm nothing; give another", seed,
                          run->source);
    run->about.seed = seed;
    const size_t used = strlen(run->folder);
    snprintf(run->folder + used, sizeof run->folder - used, "-seed%lld", seed);
    return BASIN_OK;
}

basin_status run_open(case_run *run, const char *name, const case_request *request, basin_error *error) {
    *run = (case_run){.request = *request,
                      .name = name,
                      .settings = json_object(),
                      .kept = json_array(),
                      .figures = json_object(),
                      .commits = json_object(),
                      .potentials = json_object()};
    in_folder(run->source, request->cases, name);
    snprintf(run->folder, sizeof run->folder, "%s/%s/%s", request->reports, name, scale_names[request->scale]);
    BASIN_TRY(read_case(run, error));
    return request->seed ? take_other_seed(run, error) : BASIN_OK;
}

void run_close(case_run *run) {
    for (int k = 0; k < run->table_count; k++) free_draft(&run->tables[k]);
    free_draft(&run->details);
    basin_potential_free(run->potential);
    json_decref(run->settings);
    json_decref(run->kept);
    json_decref(run->figures);
    json_decref(run->commits);
    json_decref(run->potentials);
    free(run->claims);
    free(run->controls);
}

static void tell_claim(case_run *run, const claim *c, json_t *summary) {
    const agreement outcome = agreement_of(c);
    const char *theirs = isnan(c->published) ? kept_line(run, "band %g to %g", c->low, c->high)
                                             : kept_line(run, "published %g", c->published);
    const char *change = outcome == UNCONFIRMED || outcome == DISAGREES
                             ? kept_line(run, "  (known verdict: %s)", verdict_names[c->known_verdict])
                             : "";
    case_say(run, "%-24s %-11s %-32s %s %s%s%s%s%s", c->id, verdict_names[c->verdict], in_words(run, c->ours), theirs,
             c->unit, c->is_control ? "  (our control)" : "", change, c->regression ? "  REGRESSED: " : "",
             c->regression ? c->regression : "");
    json_array_append_new(summary,
                          json_pack("{s:s, s:s, s:s, s:s, s:o?, s:o?, s:o?, s:s?, s:s*}", "case", run->name, "id",
                                    c->id, "origin", c->is_control ? "control" : "paper", "verdict",
                                    verdict_names[c->verdict], "measured", json_real(c->ours.value), "ci_low",
                                    json_real(c->ours.low), "ci_high", json_real(c->ours.high), "regression",
                                    c->regression, "agreement", run->request.seed ? agreement_names[outcome] : NULL));
}

static basin_status conclude(case_run *run, json_t *summary, basin_error *error) {
    for (claim *c = run->claims; c < run->claims + run->claim_count; c++) claim_judge(run, c);
    known_compare(run);
    BASIN_TRY(results_write(run, error));
    BASIN_TRY(report_write(run, error));
    int regressed = 0, outcomes[4] = {0};
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        if (!claim_is_due(run, c)) continue;
        tell_claim(run, c, summary);
        regressed += c->regression != NULL;
        outcomes[agreement_of(c)]++;
    }
    for (const control *c = run->controls; c < run->controls + run->control_count; c++)
        case_say(run, "Control %s: %s, %s", c->as_expected ? "as expected" : "NOT AS EXPECTED", c->name,
                 in_words(run, c->ours));
    if (run->request.seed)
        case_say(run, "Against the known verdicts: agrees %d, unconfirmed %d, disagrees %d, no record %d.",
                 outcomes[AGREES], outcomes[UNCONFIRMED], outcomes[DISAGREES], outcomes[NO_RECORD]);
    case_say(run, "The report is %s/README.md", run->folder);
    if (run->request.record) return known_record(run, error);
    if (run->request.seed && outcomes[DISAGREES])
        return basin_fail(error, BASIN_FAILED, "this seed disagrees with %d of the known verdicts of %s",
                          outcomes[DISAGREES], run->name);
    return regressed ? basin_fail(error, BASIN_FAILED, "%d claims of %s have regressed", regressed, run->name)
                     : BASIN_OK;
}

basin_status case_reproduce(const case_definition *definition, const case_request *request, json_t *summary,
                            basin_error *error) {
    case_run *run = basin_allocate(1, sizeof *run);
    int lock = -1;
    basin_status status = run_open(run, definition->name, request, error);
    if (!status && is_writer(run)) status = claim_folder(run, &lock, error);
    status = basin_group_agree(request->world, status, error);
    if (!status) find_commit(run);
    if (!status && run->about.potential[0]) status = use_potential(run, run->about.potential, error);
    if (!status) case_say(run, "%s at %s scale: %s", run->name, scale_names[request->scale], run->about.title);
    if (!status) status = definition->run(run, error);
    if (!status && is_writer(run)) status = conclude(run, summary, error);
    status = basin_group_agree(request->world, status, error);
    if (lock >= 0) close(lock);
    run_close(run);
    free(run);
    return status;
}

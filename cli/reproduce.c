#include "cli.h"
#include "runner.h"

#define FIELD(name) offsetof(case_request, name)
static const basin_parameter flags[] = {
    {"scale", BASIN_CHOICE, FIELD(scale), "quick", 0, 0, "quick|desk|paper", "minutes, hours, or a cluster's work"},
    {"study", BASIN_TEXT, FIELD(study), NULL, 0, 0, "NAME|all", "a case's further study"},
    {"seed", BASIN_INTEGER, FIELD(seed), NULL, 1, 9.2e18, "N",
     "use other random numbers, in FOLDER/CASE/SCALE-seedN, and compare the verdicts with the known ones"},
    {"output", BASIN_TEXT, FIELD(reports), "reports", 0, 0, "FOLDER", "reports go to FOLDER/CASE/SCALE"},
    {"cases", BASIN_TEXT, FIELD(cases), NULL, 0, 0, "FOLDER", "read case.ini, claims and scripts from FOLDER/CASE"},
    {"junit", BASIN_TEXT, FIELD(junit), NULL, 0, 0, "PATH",
     "write JUnit XML; FOLDER/junit.xml for all cases unless set"},
    {"fresh", BASIN_SWITCH, FIELD(fresh), NULL, 0, 0, NULL, "run saved stages again"},
    {"record", BASIN_SWITCH, FIELD(record), NULL, 0, 0, NULL, "make this run's verdicts the known ones"},
    {"allow-missing", BASIN_SWITCH, FIELD(allow_missing), NULL, 0, 0, NULL,
     "do not fail for claims whose potential cannot be had"},
    {0}};

static void list_cases(void) {
    printf("\nCases:");
    for (int k = 0; case_registry[k]; k++) printf(" %s", case_registry[k]->name);
    printf("\n");
}

static void tell(void *data, const char *line) {
    const invocation *call = data;
    say(call, "%s\n", line);
    if (!call->flags.json || call->flags.quiet) return;
    end_progress_line();
    fprintf(stderr, "%s\n", line);
}

static basin_status run(invocation *call, basin_error *error) {
    case_request request = *(const case_request *)call->own;
    char folder[BASIN_PATH_MAX];
    if (!request.cases) request.cases = find_cases(folder);
    request.world = call->world;
    request.say = tell;
    request.data = call;
    json_t *claims = json_array();
    put(call, "claims", claims);
    const char *wanted = call->operand[0];
    const bool all = !strcmp(wanted, "all");
    const case_definition *nearest = case_registry[0];
    for (int k = 1; case_registry[k]; k++)
        if (basin_edit_distance(wanted, case_registry[k]->name) < basin_edit_distance(wanted, nearest->name))
            nearest = case_registry[k];
    if (!all && strcmp(wanted, nearest->name) != 0)
        return basin_fail(error, BASIN_BAD_INPUT, "there is no case '%s'; did you mean '%s'?", wanted, nearest->name);
    if (all && request.study && strcmp(request.study, "all") != 0)
        return basin_fail(error, BASIN_BAD_INPUT, "a study belongs to one case: name it, or give --study all");
    BASIN_TRY(check_writable(call, request.junit, error));
    basin_status worst = BASIN_OK;
    json_t *outcomes = json_array();
    put(call, "cases", outcomes);
    for (int k = 0; case_registry[k]; k++) {
        if (!all && case_registry[k] != nearest) continue;
        basin_error own;
        const double began = basin_seconds();
        const basin_status status = case_reproduce(case_registry[k], &request, claims, &own);
        json_array_append_new(outcomes,
                              json_pack("{s:s, s:f, s:o?}", "case", case_registry[k]->name, "seconds",
                                        basin_seconds() - began, "error", status ? text_value(own.message) : NULL));
        if (status && all) say(call, "%s failed: %s\n", case_registry[k]->name, own.message);
        if (status > worst) *error = own;
        if (status > worst) worst = status;
    }
    if (basin_group_rank(call->world) || !(all || request.junit)) return worst;
    char path[BASIN_PATH_MAX], name[50] = "junit.xml";
    if (request.seed) snprintf(name, sizeof name, "junit-seed%lld.xml", (long long)request.seed);
    basin_error own;
    if (junit_write(request.junit ? request.junit : in_folder(path, request.reports, name), outcomes, claims, &own) &&
        !worst)
        return (*error = own).status;
    return worst;
}

const command reproduce_command = {.name = "reproduce",
                                   .operands = "CASE|all",
                                   .summary = "Regenerate a published paper, and judge its claims.",
                                   .fewest = 1,
                                   .most = 1,
                                   .own = flags,
                                   .own_size = sizeof(case_request),
                                   .run = run,
                                   .more_help = list_cases};

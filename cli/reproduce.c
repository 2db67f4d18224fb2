#include "cli.h"
#include "runner.h"

#include <unistd.h>

#define FIELD(name) offsetof(case_request, name)
static const basin_parameter flags[] = {
    {"scale", BASIN_CHOICE, FIELD(scale), "quick", 0, 0, "quick|desk|paper",
     "minutes, an hour or two, or a cluster's work"},
    {"study", BASIN_TEXT, FIELD(study), NULL, 0, 0, "NAME|all", "a case's further study"},
    {"output", BASIN_TEXT, FIELD(reports), "reports", 0, 0, "FOLDER", "reports go to FOLDER/CASE/SCALE"},
    {"cases", BASIN_TEXT, FIELD(cases), NULL, 0, 0, "FOLDER", "read case.ini, claims and scripts from FOLDER/CASE"},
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

/* An installed program has its cases in ../share/basin; one in a build folder uses its checkout's. */
static const char *find_cases(char folder[BASIN_PATH_MAX]) {
    char program[BASIN_PATH_MAX];
    char *slash = realpath("/proc/self/exe", program) ? strrchr(program, '/') : NULL;
    if (slash) snprintf(folder, BASIN_PATH_MAX, "%.*s/../share/basin/cases", (int)(slash - program), program);
    return slash && !access(folder, R_OK) ? folder : CASES_IN_SOURCE;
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
    basin_status worst = BASIN_OK;
    bool found = false;
    for (int k = 0; case_registry[k]; k++) {
        if (strcmp(wanted, "all") != 0 && strcmp(wanted, case_registry[k]->name) != 0) continue;
        found = true;
        basin_error own;
        const basin_status status = case_reproduce(case_registry[k], &request, claims, &own);
        if (status > worst) *error = own;
        if (status > worst) worst = status;
    }
    return found ? worst
                 : basin_fail(error, BASIN_BAD_INPUT, "there is no case '%s'; 'basin reproduce --help' lists them",
                              wanted);
}

const command reproduce_command = {"reproduce",
                                   "CASE|all",
                                   "Regenerate a published paper, and judge its claims.",
                                   1,
                                   1,
                                   {NULL},
                                   flags,
                                   sizeof(case_request),
                                   run,
                                   list_cases};

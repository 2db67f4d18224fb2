#include "cli.h"
#include "runner.h"

typedef struct {
    const char *reports, *cases, *html;
} report_flags;

#define FIELD(name) offsetof(report_flags, name)
static const basin_parameter flags[] = {
    {"reports", BASIN_TEXT, FIELD(reports), "reports", 0, 0, "FOLDER",
     "has CASE/desk and oracle.json, and gets README.md and claims.svg"},
    {"cases", BASIN_TEXT, FIELD(cases), NULL, 0, 0, "FOLDER", "read case.ini and the claims from FOLDER/CASE"},
    {"html", BASIN_TEXT, FIELD(html), NULL, 0, 0, "PATH", "also write one page that needs no other file"},
    {0}};

static basin_status run(invocation *call, basin_error *error) {
    const report_flags *own = call->own;
    char folder[BASIN_PATH_MAX];
    if (basin_group_rank(call->world)) return BASIN_OK;
    BASIN_TRY(
        scoreboard_write(case_registry, own->cases ? own->cases : find_cases(folder), own->reports, own->html, error));
    say(call, "The scoreboard is %s/README.md%s%s\n", own->reports, own->html ? " and " : "",
        own->html ? own->html : "");
    return BASIN_OK;
}

const command report_command = {.name = "report",
                                .operands = "",
                                .summary = "Write the scoreboard of the desk-scale results.",
                                .fewest = 0,
                                .most = 0,
                                .own = flags,
                                .own_size = sizeof(report_flags),
                                .run = run};

#include "basin/oracle.h"
#include "cli.h"

typedef struct {
    basin_oracle_subject subject;
    const char *structure, *bias, *boosted;
    int64_t seed;
} verify_flags;

#define FIELD(name) offsetof(verify_flags, name)
static const basin_parameter flags[] = {
    {"structure", BASIN_TEXT, FIELD(structure), NULL, 0, 0, "PATH",
     "check on this, instead of a small crystal made for the potential"},
    {"bias", BASIN_TEXT, FIELD(bias), NULL, 0, 0, "KIND",
     "also check strain, bond, bond-sum, shift, self-learning, or a plug-in (.so)"},
    {"vmax", BASIN_REAL, FIELD(subject.bias.vmax), NULL, 1e-6, 1000, "EV",
     "of the bias; each check chooses unless set"},
    {"q", BASIN_REAL, FIELD(subject.bias.q), NULL, 1e-6, 1000, "Q", "of the bias; each check chooses unless set"},
    {"boost", BASIN_TEXT, FIELD(boosted), NULL, 0, 0, "SELECTION", "the atoms to boost; all unless set"},
    {"timestep", BASIN_REAL, FIELD(subject.timestep), "0.004", 1e-5, 0.02, "PS", "of the checks of rates"},
    {"temperature", BASIN_REAL, FIELD(subject.temperature), NULL, 1, 1e4, "K",
     "speedup: compare the jumps of the structure's elements, instead of a model's"},
    {"ts", BASIN_REAL, FIELD(subject.samd.temperature), NULL, 1, 1e6, "K", "speedup: judge SAMD at this T_s"},
    {"kappa", BASIN_REAL, FIELD(subject.samd.kappa), "0.05", 0, 100, "EV/Å²", "its κ"},
    {"gamma-s", BASIN_REAL, FIELD(subject.samd.friction), "5", 0, 1e4, "1/PS", "its γ_s"},
    {"radius", BASIN_REAL, FIELD(subject.samd.radius), NULL, 0.5, 30, "Å", "its r_D"},
    {"heat", BASIN_REAL, FIELD(subject.heat), NULL, 1, 100, "FACTOR",
     "speedup: judge plain MD at this many times the temperature"},
    {"effort", BASIN_REAL, FIELD(subject.effort), "1", 0.01, 1e4, "FACTOR",
     "scales the length of the statistical checks"},
    {"seed", BASIN_INTEGER, FIELD(seed), "1", 0, 9.2e18, "N", "of the random numbers"},
    {0}};

static void list_checks(void) {
    printf("\nThe potential is Cu_mishin1 unless set. Checks marked * take minutes, and run only by name or with "
           "'all':\n");
    for (const basin_oracle_check *check = basin_oracle_checks; check->name; check++)
        printf("  %-17s%c %s\n", check->name, check->slow ? '*' : ' ', check->summary);
}

static bool is_named(const invocation *call, const char *name) {
    for (int k = 0; k < call->count; k++)
        if (!strcmp(call->operand[k], name)) return true;
    return false;
}

static bool is_wanted(const invocation *call, const basin_oracle_check *check) {
    return call->count ? is_named(call, check->name) || is_named(call, "all") : !check->slow;
}

static basin_status make_subject(invocation *call, basin_error *error) {
    verify_flags *own = call->own;
    basin_oracle_subject *subject = &own->subject;
    for (int k = 0; k < call->count; k++)
        if (!basin_oracle_find(call->operand[k]) && strcmp(call->operand[k], "all") != 0)
            return basin_fail(error, BASIN_BAD_INPUT, "there is no check '%s'; 'basin verify --help' lists them",
                              call->operand[k]);
    if (!own->structure) BASIN_TRY(refuse_flags(call, "temperature", "needs a --structure", error));
    subject->seed = (uint64_t)own->seed;
    if (own->bias) BASIN_TRY(basin_bias_find(own->bias, &subject->bias.kind, error));
    if (!call->flags.potential) call->flags.potential = "Cu_mishin1";
    if (own->structure) {
        BASIN_TRY(load_system(call, own->structure, BASIN_DOUBLE, &subject->system, error));
        BASIN_TRY(basin_system_set_precision(subject->system, BASIN_DOUBLE, error));
    } else {
        basin_potential *potential;
        BASIN_TRY(load_potential(call, call->world, &potential, error));
        const basin_status status = basin_oracle_sample(call->world, potential, &subject->system, error);
        release_potential(call, potential);
        if (status) return status;
    }
    return own->boosted ? select_some(subject->system, "--boost", own->boosted, BASIN_BOOSTED, error) : BASIN_OK;
}

static basin_status run_checks(invocation *call, const basin_oracle_subject *subject, basin_error *error) {
    static const char *const grades[] = {"pass", "fail", "skip"};
    int tally[3] = {0};
    const char *unanswered = NULL; /* a check that was asked for by name, and skipped */
    json_t *list = json_array();
    put(call, "potential", text_value(call->flags.potential));
    put(call, "bias", text_value(subject->bias.kind ? subject->bias.kind->name : "none"));
    put(call, "checks", list);
    for (const basin_oracle_check *check = basin_oracle_checks; check->name; check++) {
        if (!is_wanted(call, check)) continue;
        basin_oracle_result result = {BASIN_ORACLE_FAIL, ""};
        /* A check that cannot finish has failed, and the others still have something to say. */
        if (basin_group_agree(call->world, check->run(subject, &result, error), error)) {
            result.grade = BASIN_ORACLE_FAIL;
            snprintf(result.detail, sizeof result.detail, "%s", error->message);
        }
        basin_group_broadcast(call->world, &result, sizeof result, 0);
        tally[result.grade]++;
        if (result.grade == BASIN_ORACLE_SKIP && is_named(call, check->name)) unanswered = check->name;
        say(call, "%s  %-17s %s\n", result.grade == BASIN_ORACLE_FAIL ? "FAIL" : grades[result.grade], check->name,
            result.detail);
        json_array_append_new(list, json_pack("{s:s, s:s, s:o}", "name", check->name, "grade", grades[result.grade],
                                              "detail", text_value(result.detail)));
    }
    put(call, "passed", json_boolean(!tally[BASIN_ORACLE_FAIL] && !unanswered));
    say(call, "%d passed, %d failed, %d skipped\n", tally[BASIN_ORACLE_PASS], tally[BASIN_ORACLE_FAIL],
        tally[BASIN_ORACLE_SKIP]);
    if (tally[BASIN_ORACLE_FAIL])
        return basin_fail(error, BASIN_FAILED, "%d of the checks failed", tally[BASIN_ORACLE_FAIL]);
    if (unanswered) return basin_fail(error, BASIN_FAILED, "the check '%s' was asked for, and skipped", unanswered);
    return BASIN_OK;
}

static basin_status run(invocation *call, basin_error *error) {
    basin_oracle_subject *subject = &((verify_flags *)call->own)->subject;
    basin_status status = make_subject(call, error);
    if (!status) status = run_checks(call, subject, error);
    basin_system_free(subject->system);
    return status;
}

const command verify_command = {.name = "verify",
                                .operands = "[CHECK...]",
                                .summary = "Put a potential, a bias and the engine through the oracle's checks.",
                                .fewest = 0,
                                .most = 100,
                                .shared = {STRUCTURE_FLAGS},
                                .own = flags,
                                .own_size = sizeof(verify_flags),
                                .run = run,
                                .more_help = list_checks};

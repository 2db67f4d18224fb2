/* Help, from the parameter tables, and which flags belong to which mode of a command. */
#include "cli.h"

static bool is_listed(const char *list, const char *name) {
    const size_t length = strlen(name);
    for (const char *at = list; (at = strstr(at, name)); at += length)
        if ((at == list || at[-1] == ' ') && (!at[length] || at[length] == ' ')) return true;
    return false;
}

static bool is_common(const command *c, const char *name) {
    for (const command_mode *mode = c->modes; mode && mode->title; mode++)
        if (is_listed(mode->flags, name)) return false;
    return true;
}

static void print_flag(const basin_parameter *row) {
    char left[100];
    snprintf(left, sizeof left, "--%s %s", row->name, row->unit ? row->unit : "");
    int width = 26;
    for (const char *at = left; *at; at++) width += (*at & 0xC0) == 0x80; /* UTF-8's later bytes take no room */
    printf("  %-*s %s", width, left, row->help);
    if (row->fallback) printf(" [%s]", row->fallback);
    printf("\n");
}

/* With no mode, the flags that all modes take. */
static void print_flags(const command *c, const command_mode *mode) {
    for (int k = 0; flag_table(c, k); k++)
        for (const basin_parameter *row = flag_table(c, k); row->name; row++)
            if (mode ? is_listed(mode->flags, row->name) : is_common(c, row->name)) print_flag(row);
}

void print_help(const command *c, const invocation *call) {
    printf("Usage: basin %s %s [FLAGS]\n%s\n\n", c->name, c->operands, c->summary);
    print_flags(c, NULL);
    const command_mode *chosen = NULL;
    for (const command_mode *mode = c->modes; mode && mode->title; mode++)
        if (mode->chosen_by && flag_given(call, mode->chosen_by)) chosen = mode;
    for (const command_mode *mode = c->modes; mode && mode->title; mode++) {
        if (chosen && mode != chosen) continue;
        printf("\n%s:\n", mode->title);
        print_flags(c, mode);
    }
    if (c->more_help) c->more_help();
}

basin_status refuse_other_modes(const invocation *call, const command_mode *modes, int mode, const char *why,
                                basin_error *error) {
    for (const command_mode *other = modes; other->title; other++)
        for (const char *at = other->flags; *at; at += strspn(at, " ")) {
            char name[64];
            at += snprintf(name, sizeof name, "%.*s", (int)strcspn(at, " "), at);
            /* The flag that chooses a mode may be there with a value that does not, such as a strain rate of 0. */
            const bool chooses = !strcmp(name, modes[1].chosen_by);
            if (!chooses && !is_listed(modes[mode].flags, name)) BASIN_TRY(refuse_flags(call, name, why, error));
        }
    return BASIN_OK;
}

/* Recursive descent that evaluates each part on all atoms as it is read. */
#include "core/selection.h"

#include "core/cell.h"
#include "support/locale.h"
#include "support/memory.h"

#include <ctype.h>

typedef struct {
    const char *text, *at;
    const selection_scope *scope;
    basin_error *error;
    int depth;
} parser;

static basin_status expected(parser *p, const char *what) {
    return basin_fail(p->error, BASIN_BAD_INPUT, "selection '%s': expected %s at character %d", p->text, what,
                      (int)(p->at - p->text) + 1);
}

static bool accept(parser *p, const char *word) {
    p->at += strspn(p->at, " \t");
    const size_t length = strlen(word);
    if (strncmp(p->at, word, length) != 0) return false;
    if (isalpha((unsigned char)word[0]) && isalnum((unsigned char)p->at[length])) return false;
    p->at += length;
    return true;
}

static basin_status number(parser *p, double *value) {
    char *end;
    const locale_t before = c_locale_begin();
    *value = strtod(p->at, &end);
    c_locale_end(before);
    if (end == p->at || !isfinite(*value)) return expected(p, "a number");
    p->at = end;
    return BASIN_OK;
}

static basin_status whole_number(parser *p, int64_t *value) {
    char *end;
    *value = strtoll(p->at, &end, 10);
    if (end == p->at) return expected(p, "a whole number");
    p->at = end;
    return BASIN_OK;
}

static basin_status half_space(parser *p, int axis, bool *chosen) {
    const bool below = accept(p, "<");
    if (!below && !accept(p, ">")) return expected(p, "< or >");
    const bool equal = accept(p, "=");
    double bound;
    BASIN_TRY(number(p, &bound));
    const atom_table *atoms = p->scope->atoms;
    for (int i = 0; i < atoms->owned; i++) {
        const double x = atoms->x[i][axis];
        chosen[i] = (below ? x < bound : x > bound) || (equal && x == bound);
    }
    return BASIN_OK;
}

static basin_status ranges(parser *p, bool by_id, bool *chosen) {
    if (!accept(p, "=")) return expected(p, "=");
    const atom_table *atoms = p->scope->atoms;
    do {
        int64_t first, last;
        BASIN_TRY(whole_number(p, &first));
        last = first;
        if (accept(p, "-")) BASIN_TRY(whole_number(p, &last));
        for (int i = 0; i < atoms->owned; i++) {
            const int64_t value = by_id ? atoms->id[i] : atoms->type[i] + 1;
            chosen[i] |= value >= first && value <= last;
        }
    } while (accept(p, ","));
    return BASIN_OK;
}

static basin_status elements(parser *p, bool *chosen) {
    if (!accept(p, "=")) return expected(p, "=");
    const selection_scope *scope = p->scope;
    do {
        const char *name = NULL;
        for (int t = 0; t < scope->types && !name; t++)
            if (scope->element[t][0] && accept(p, scope->element[t])) name = scope->element[t];
        if (!name) return expected(p, "an element of this system");
        for (int i = 0; i < scope->atoms->owned; i++) chosen[i] |= !strcmp(scope->element[scope->atoms->type[i]], name);
    } while (accept(p, ","));
    return BASIN_OK;
}

static basin_status sphere(parser *p, bool *chosen) {
    double value[4];
    for (int k = 0; k < 4; k++) {
        if (!accept(p, k ? "," : "(")) return expected(p, "sphere(x,y,z,radius)");
        BASIN_TRY(number(p, &value[k]));
    }
    if (!accept(p, ")")) return expected(p, ")");
    basin_vec inverse[3], d;
    invert(p->scope->cell->edge, inverse);
    for (int i = 0; i < p->scope->atoms->owned; i++) {
        subtract(p->scope->atoms->x[i], value, d);
        cell_nearest(p->scope->cell, inverse, d);
        chosen[i] = norm(d) <= value[3];
    }
    return BASIN_OK;
}

static basin_status joined(parser *p, bool by_or, bool *chosen);

static basin_status single(parser *p, bool *chosen) {
    const size_t n = (size_t)p->scope->atoms->owned;
    memset(chosen, 0, n);
    if (accept(p, "(")) {
        if (++p->depth > 32) return expected(p, "fewer brackets");
        BASIN_TRY(joined(p, true, chosen));
        p->depth--;
        return accept(p, ")") ? BASIN_OK : expected(p, ")");
    }
    for (int axis = 0; axis < 3; axis++)
        if (accept(p, (char[]){(char)('x' + axis), 0})) return half_space(p, axis, chosen);
    if (accept(p, "id")) return ranges(p, true, chosen);
    if (accept(p, "type")) return ranges(p, false, chosen);
    if (accept(p, "element")) return elements(p, chosen);
    if (accept(p, "sphere")) return sphere(p, chosen);
    if (accept(p, "none")) return BASIN_OK;
    if (!accept(p, "all")) return expected(p, "all, none, x, y, z, id, type, element or sphere");
    memset(chosen, 1, n);
    return BASIN_OK;
}

static basin_status negated(parser *p, bool *chosen) {
    bool flip = false;
    while (accept(p, "not")) flip = !flip;
    BASIN_TRY(single(p, chosen));
    for (int i = 0; i < p->scope->atoms->owned; i++) chosen[i] ^= flip;
    return BASIN_OK;
}

static basin_status joined(parser *p, bool by_or, bool *chosen) {
    const int n = p->scope->atoms->owned;
    basin_status status = by_or ? joined(p, false, chosen) : negated(p, chosen);
    while (!status && accept(p, by_or ? "or" : "and")) {
        bool *other;
        NEW(other, n);
        status = by_or ? joined(p, false, other) : negated(p, other);
        for (int i = 0; i < n; i++) chosen[i] = by_or ? chosen[i] || other[i] : chosen[i] && other[i];
        free(other);
    }
    return status;
}

basin_status selection_evaluate(const char *text, const selection_scope *scope, bool *chosen, basin_error *error) {
    parser p = {text, text, scope, error, 0};
    BASIN_TRY(joined(&p, true, chosen));
    return p.at[strspn(p.at, " \t")] ? expected(&p, "'and', 'or' or the end") : BASIN_OK;
}

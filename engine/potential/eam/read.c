/* The four DYNAMO-style layouts. Suffixes lie, so each is tried against the content. */
#include "potential/potential.h"
#include "support/memory.h"
#include "support/text.h"

#include <ctype.h>
#include <math.h>

enum { MAX_POINTS = 2000000 };

typedef struct {
    text_file text;
    basin_potential *p;
    int64_t density_points, radius_points;
    double density_step, radius_step;
    double *values;
} reader;

/* An array starts on a new line, and what is left of its last line is dropped. */
static basin_status read_values(reader *r, int64_t count, const char *what) {
    RESIZE(r->values, count);
    for (int64_t n = 0; n < count;) {
        if (!text_words(&r->text))
            return text_fail(&r->text, "the file ends after %lld of the %lld values of %s", (long long)n,
                             (long long)count, what);
        for (int w = 0; w < r->text.words && n < count; w++) BASIN_TRY(text_real(&r->text, w, what, &r->values[n++]));
    }
    return BASIN_OK;
}

static basin_status read_spline(reader *r, spline *s, bool of_density, const char *function, int a, int b) {
    char what[96];
    snprintf(what, sizeof what, "%s of %s%s%s", function, r->p->element[a], b < 0 ? "" : "-",
             b < 0 ? "" : r->p->element[b]);
    const int64_t count = of_density ? r->density_points : r->radius_points;
    BASIN_TRY(read_values(r, count, what));
    const bool funcfl = r->p->kind == FUNCFL;
    /* A funcfl file gives an effective charge; 27.2 × 0.529 is LAMMPS's hartree × bohr. */
    for (int64_t k = 0; funcfl && s == r->p->pair && k < count; k++) r->values[k] *= 27.2 * 0.529 * r->values[k];
    /* LAMMPS resamples a funcfl table onto its own grid, which only drops the last point. */
    spline_fit(s, r->values, (int)count - funcfl, of_density ? r->density_step : r->radius_step);
    return BASIN_OK;
}

static basin_status read_grids(reader *r) {
    text_file *t = &r->text;
    if (!text_words(t)) return text_fail(t, "the file ends before the line 'Nrho drho Nr dr cutoff'");
    BASIN_TRY(text_integer(t, 0, "Nrho", 6, MAX_POINTS, &r->density_points));
    BASIN_TRY(text_real(t, 1, "drho", &r->density_step));
    BASIN_TRY(text_integer(t, 2, "Nr", 6, MAX_POINTS, &r->radius_points));
    BASIN_TRY(text_real(t, 3, "dr", &r->radius_step));
    BASIN_TRY(text_real(t, 4, "the cutoff", &r->p->cutoff));
    if (r->density_step < 1e-12 || r->radius_step < 1e-12) return text_fail(t, "drho and dr must be positive");
    if (r->p->cutoff < 1 || r->p->cutoff > 30) return text_fail(t, "the cutoff must be between 1 and 30 Å");
    r->p->last_density = (double)(r->density_points - 1) * r->density_step;
    const int n = r->p->elements, pairs = n * (n + 1) / 2;
    NEW(r->p->embed, n);
    NEW(r->p->density, n * n);
    NEW(r->p->pair, pairs);
    NEW(r->p->dipole, pairs);
    NEW(r->p->quadrupole, pairs);
    return BASIN_OK;
}

static basin_status read_element_line(reader *r, int e, int64_t *number) {
    text_file *t = &r->text;
    if (!text_words(t)) return text_fail(t, "the file ends before the atomic number and mass of element %d", e + 1);
    BASIN_TRY(text_integer(t, 0, "an atomic number", 0, 1000, number));
    BASIN_TRY(text_real(t, 1, "a mass", &r->p->mass[e]));
    return r->p->mass[e] > 0 ? BASIN_OK : text_fail(t, "the mass of element %d is not positive", e + 1);
}

static basin_status read_funcfl(reader *r) {
    basin_potential *p = r->p;
    int64_t number = 0;
    text_line(&r->text);
    p->elements = 1;
    BASIN_TRY(read_element_line(r, 0, &number));
    const char *symbol = element_symbol((int)number);
    snprintf(p->element[0], ELEMENT_NAME, "%s", symbol ? symbol : "X");
    BASIN_TRY(read_grids(r));
    BASIN_TRY(read_spline(r, p->embed, true, "F(rho)", 0, -1));
    BASIN_TRY(read_spline(r, p->pair, false, "Z(r)", 0, -1));
    return read_spline(r, p->density, false, "rho(r)", 0, -1);
}

static basin_status read_names(reader *r) {
    text_file *t = &r->text;
    int64_t count;
    for (int k = 0; k < 3; k++) text_line(t);
    if (!text_words(t)) return text_fail(t, "the file ends before the list of elements");
    BASIN_TRY(text_integer(t, 0, "the number of elements", 1, BASIN_MAX_TYPES, &count));
    if (t->words != count + 1) return text_fail(t, "%d elements are named, not %d", t->words - 1, (int)count);
    for (int e = 0; e < count; e++) {
        const char *name = t->word[e + 1];
        if (!isalpha((unsigned char)name[0]) || strlen(name) >= ELEMENT_NAME)
            return text_fail(t, "'%.60s' is not the name of an element", name);
        snprintf(r->p->element[e], ELEMENT_NAME, "%s", name);
    }
    r->p->elements = (int)count;
    return BASIN_OK;
}

static basin_status read_pairs(reader *r, spline *splines, const char *function) {
    for (int a = 0; a < r->p->elements; a++)
        for (int b = 0; b <= a; b++) BASIN_TRY(read_spline(r, &splines[pair_index(a, b)], false, function, a, b));
    return BASIN_OK;
}

static basin_status read_setfl(reader *r) {
    basin_potential *p = r->p;
    BASIN_TRY(read_names(r));
    BASIN_TRY(read_grids(r));
    const bool fs = p->kind == FINNIS_SINCLAIR;
    for (int a = 0; a < p->elements; a++) {
        int64_t number;
        BASIN_TRY(read_element_line(r, a, &number));
        BASIN_TRY(read_spline(r, &p->embed[a], true, "F(rho)", a, -1));
        for (int b = 0; b < (fs ? p->elements : 1); b++)
            BASIN_TRY(read_spline(r, &p->density[a * p->elements + b], false, "rho(r)", a, fs ? b : -1));
    }
    BASIN_TRY(read_pairs(r, p->pair, "r*phi(r)"));
    if (p->kind != ADP) return BASIN_OK;
    BASIN_TRY(read_pairs(r, p->dipole, "u(r)"));
    return read_pairs(r, p->quadrupole, "w(r)");
}

/* Whether more values follow. Words, such as a closing remark, are ignored. */
static bool has_more_numbers(text_file *text) {
    double value;
    return text_words(text) && parse_real(text->word[0], &value);
}

/* On failure, `reached` tells how far the layout fitted. */
static basin_status read_as(const char *path, table_kind kind, basin_potential **potential, int64_t *reached,
                            basin_error *error) {
    reader r = {0};
    BASIN_TRY(text_open(&r.text, path, error));
    NEW(r.p, 1);
    r.p->users = 1;
    r.p->kind = kind;
    basin_status status = kind == FUNCFL ? read_funcfl(&r) : read_setfl(&r);
    if (!status && has_more_numbers(&r.text))
        status = text_fail(&r.text, "values follow the last table: this is not a funcfl, setfl, eam/fs or ADP file");
    if (!status) status = r.text.status;
    *reached = r.text.number;
    if (status)
        basin_potential_free(r.p);
    else
        *potential = r.p;
    text_close(&r.text);
    free(r.values);
    return status;
}

basin_status potential_read(const char *path, basin_potential **potential, basin_error *error) {
    /* The suffix only decides between equally good fits. */
    const table_kind hint = has_suffix(path, ".fs") ? FINNIS_SINCLAIR : has_suffix(path, ".adp") ? ADP : SETFL;
    const table_kind order[] = {hint, hint == SETFL ? FINNIS_SINCLAIR : SETFL, hint == ADP ? FINNIS_SINCLAIR : ADP,
                                FUNCFL};
    int64_t farthest = -1;
    for (int k = 0; k < 4; k++) {
        basin_error attempt;
        int64_t reached = 0;
        if (!read_as(path, order[k], potential, &reached, &attempt)) return BASIN_OK;
        if (reached > farthest) {
            farthest = reached;
            *error = attempt;
        }
    }
    return BASIN_BAD_INPUT;
}

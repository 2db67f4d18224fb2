/* The four DYNAMO-style layouts. Suffixes lie, so each is tried against the content. */
#include "potential/eam/functions.h"
#include "support/memory.h"
#include "support/text.h"

#include <ctype.h>
#include <math.h>

enum { MAX_POINTS = 2000000, HEADER_FITS = 1000000 };
#define ELSEWHERE "basin does not read these: use an OpenKIM model or a plug-in (docs/potentials.md)"

typedef struct {
    text_file text;
    eam_functions *functions;
    int64_t density_points, radius_points;
    double density_step, radius_step;
    double *values;
} reader;

/* An array starts on a new line, and what is left of its last line is dropped. */
static basin_status read_values(reader *in, int64_t count, const char *what) {
    RESIZE(in->values, count);
    for (int64_t n = 0; n < count;) {
        if (!text_words(&in->text))
            return text_fail(&in->text, "the file ends after %lld of the %lld values of %s", (long long)n,
                             (long long)count, what);
        for (int w = 0; w < in->text.words && n < count; w++)
            BASIN_TRY(text_real(&in->text, w, what, &in->values[n++]));
    }
    return BASIN_OK;
}

static basin_status read_spline(reader *in, spline *s, bool of_density, const char *function, int a, int b) {
    char what[96];
    snprintf(what, sizeof what, "%s of %s%s%s", function, in->functions->element[a], b < 0 ? "" : "-",
             b < 0 ? "" : in->functions->element[b]);
    const int64_t count = of_density ? in->density_points : in->radius_points;
    BASIN_TRY(read_values(in, count, what));
    const bool funcfl = in->functions->kind == FUNCFL;
    /* A funcfl file gives an effective charge; 27.2 × 0.529 is LAMMPS's hartree × bohr. */
    for (int64_t k = 0; funcfl && s == in->functions->pair && k < count; k++)
        in->values[k] *= 27.2 * 0.529 * in->values[k];
    /* LAMMPS resamples a funcfl table onto its own grid, which only drops the last point. */
    spline_fit(s, in->values, (int)count - funcfl, of_density ? in->density_step : in->radius_step);
    return BASIN_OK;
}

static basin_status read_grids(reader *in) {
    text_file *text = &in->text;
    if (!text_words(text)) return text_fail(text, "the file ends before the line 'Nrho drho Nr dr cutoff'");
    BASIN_TRY(text_integer(text, 0, "Nrho", 6, MAX_POINTS, &in->density_points));
    BASIN_TRY(text_real(text, 1, "drho", &in->density_step));
    BASIN_TRY(text_integer(text, 2, "Nr", 6, MAX_POINTS, &in->radius_points));
    BASIN_TRY(text_real(text, 3, "dr", &in->radius_step));
    BASIN_TRY(text_real(text, 4, "the cutoff", &in->functions->cutoff));
    if (in->density_step < 1e-12 || in->radius_step < 1e-12) return text_fail(text, "drho and dr must be positive");
    if (in->functions->cutoff < 1 || in->functions->cutoff > 30)
        return text_fail(text, "the cutoff must be between 1 and 30 Å");
    in->functions->last_density = (double)(in->density_points - 1) * in->density_step;
    /* eam/he gives the last density too, because its first is below zero. */
    double last;
    if (in->functions->kind != FUNCFL && text->words > 5 && parse_real(text->word[5], &last) &&
        fabs(last - in->functions->last_density) > 1e-6 * in->functions->last_density)
        return text_fail(text,
                         "a sixth number makes this an eam/he table, whose densities do not start at zero. " ELSEWHERE);
    const int n = in->functions->elements, pairs = n * (n + 1) / 2;
    NEW(in->functions->embed, n);
    NEW(in->functions->density, n * n);
    NEW(in->functions->pair, pairs);
    NEW(in->functions->dipole, pairs);
    NEW(in->functions->quadrupole, pairs);
    return BASIN_OK;
}

static basin_status read_element_line(reader *in, int e, int64_t *number) {
    text_file *text = &in->text;
    if (!text_words(text))
        return text_fail(text, "the file ends before the atomic number and mass of element %d", e + 1);
    BASIN_TRY(text_integer(text, 0, "an atomic number", 0, 1000, number));
    BASIN_TRY(text_real(text, 1, "a mass", &in->functions->mass[e]));
    return in->functions->mass[e] > 0 ? BASIN_OK : text_fail(text, "the mass of element %d is not positive", e + 1);
}

/* LAMMPS takes the units from a tag in the first line. */
static basin_status read_comments(reader *in, int lines) {
    for (int k = 0; k < lines && text_line(&in->text); k++) {
        const char *tag = strstr(in->text.line, "UNITS:");
        char units[16];
        if (k == 0 && tag && sscanf(tag, "UNITS: %15s", units) == 1 && !strcmp(units, "real"))
            return text_fail(&in->text, "the table is in LAMMPS's real units (kcal/mol): convert its energies to eV");
        if (strcasestr(in->text.line, "Streitz")) in->functions->lacks_charges = true;
    }
    return BASIN_OK;
}

static basin_status read_funcfl(reader *in) {
    eam_functions *functions = in->functions;
    int64_t number = 0;
    BASIN_TRY(read_comments(in, 1));
    functions->elements = 1;
    BASIN_TRY(read_element_line(in, 0, &number));
    const char *symbol = element_symbol((int)number);
    snprintf(functions->element[0], ELEMENT_NAME, "%s", symbol ? symbol : "X");
    BASIN_TRY(read_grids(in));
    BASIN_TRY(read_spline(in, functions->embed, true, "F(rho)", 0, -1));
    BASIN_TRY(read_spline(in, functions->pair, false, "Z(r)", 0, -1));
    return read_spline(in, functions->density, false, "rho(r)", 0, -1);
}

static basin_status read_names(reader *in) {
    text_file *text = &in->text;
    int64_t count;
    BASIN_TRY(read_comments(in, 3));
    if (!text_words(text)) return text_fail(text, "the file ends before the list of elements");
    BASIN_TRY(text_integer(text, 0, "the number of elements", 1, BASIN_MAX_TYPES, &count));
    if (text->words != count + 1) return text_fail(text, "%d elements are named, not %d", text->words - 1, (int)count);
    for (int e = 0; e < count; e++) {
        const char *name = text->word[e + 1];
        if (!isalpha((unsigned char)name[0]) || strlen(name) >= ELEMENT_NAME)
            return text_fail(text, "'%.60s' is not the name of an element", name);
        snprintf(in->functions->element[e], ELEMENT_NAME, "%s", name);
    }
    in->functions->elements = (int)count;
    return BASIN_OK;
}

static basin_status read_pairs(reader *in, spline *splines, const char *function) {
    for (int a = 0; a < in->functions->elements; a++)
        for (int b = 0; b <= a; b++) BASIN_TRY(read_spline(in, &splines[pair_index(a, b)], false, function, a, b));
    return BASIN_OK;
}

static basin_status read_setfl(reader *in) {
    eam_functions *functions = in->functions;
    BASIN_TRY(read_names(in));
    BASIN_TRY(read_grids(in));
    const bool fs = functions->kind == FINNIS_SINCLAIR;
    for (int a = 0; a < functions->elements; a++) {
        int64_t number;
        BASIN_TRY(read_element_line(in, a, &number));
        BASIN_TRY(read_spline(in, &functions->embed[a], true, "F(rho)", a, -1));
        for (int b = 0; b < (fs ? functions->elements : 1); b++)
            BASIN_TRY(
                read_spline(in, &functions->density[a * functions->elements + b], false, "rho(r)", a, fs ? b : -1));
    }
    BASIN_TRY(read_pairs(in, functions->pair, "r*phi(r)"));
    if (functions->kind != ADP) return BASIN_OK;
    BASIN_TRY(read_pairs(in, functions->dipole, "u(r)"));
    return read_pairs(in, functions->quadrupole, "w(r)");
}

/* No more values may follow. Words, such as a closing remark, are passed over. */
static basin_status read_end(text_file *text) {
    double value;
    if (!text_words(text) || !parse_real(text->word[0], &value)) return text->status;
    if (value >= 1 && value + 2 == text->words && !strchr(text->word[0], '.'))
        return text_fail(text, "a polynomial after the last table makes this an eam/cd file. " ELSEWHERE);
    return text_fail(text, "values follow the last table: this is not a funcfl, setfl, eam/fs or ADP file");
}

static void free_splines(spline *splines, int count) {
    for (int k = 0; splines && k < count; k++) free(splines[k].cubic);
    free(splines);
}

void eam_release(void *data) {
    eam_functions *functions = data;
    const int n = functions->elements, pairs = n * (n + 1) / 2;
    free_splines(functions->embed, n);
    free_splines(functions->density, n * n);
    free_splines(functions->pair, pairs);
    free_splines(functions->dipole, pairs);
    free_splines(functions->quadrupole, pairs);
    free(functions);
}

/* On failure, `reached` tells how far the layout fitted: the line, plus HEADER_FITS if the grids were read. */
static basin_status read_as(const char *path, table_kind kind, eam_functions **functions, int64_t *reached,
                            basin_error *error) {
    reader in = {0};
    BASIN_TRY(text_open(&in.text, path, error));
    NEW(in.functions, 1);
    if (!realpath(path, in.functions->path)) snprintf(in.functions->path, BASIN_PATH_MAX, "%s", path);
    in.functions->kind = kind;
    basin_status status = kind == FUNCFL ? read_funcfl(&in) : read_setfl(&in);
    if (!status) status = read_end(&in.text);
    *reached = in.functions->last_density > 0 ? HEADER_FITS + in.text.number : in.text.number;
    if (status)
        eam_release(in.functions);
    else
        *functions = in.functions;
    text_close(&in.text);
    free(in.values);
    return status;
}

basin_status eam_read(const char *path, eam_functions **functions, basin_error *error) {
    /* The suffix only decides between equally good fits. */
    const table_kind hint = has_suffix(path, ".fs") ? FINNIS_SINCLAIR : has_suffix(path, ".adp") ? ADP : SETFL;
    const table_kind order[] = {hint, hint == SETFL ? FINNIS_SINCLAIR : SETFL, hint == ADP ? FINNIS_SINCLAIR : ADP,
                                FUNCFL};
    int64_t farthest = -1;
    for (int k = 0; k < 4; k++) {
        basin_error attempt;
        int64_t reached = 0;
        if (!read_as(path, order[k], functions, &reached, &attempt)) return BASIN_OK;
        if (reached > farthest) {
            farthest = reached;
            *error = attempt;
        }
    }
    if (farthest > 0 && farthest < HEADER_FITS) name_foreign_format(path, error);
    return BASIN_BAD_INPUT;
}

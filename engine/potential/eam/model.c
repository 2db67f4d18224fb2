#include "potential/eam/model.h"

#include "core/vec.h"
#include "support/memory.h"

typedef struct {
    const spline *curve;
    bool over_r; /* the spline holds r times the function */
    double cutoff2;
} radial_function;

/* The function and its derivative by s = r². */
static double of_square(const radial_function *f, double s, double *slope) {
    const double r = sqrt(s);
    double value = spline_at(f->curve, r, slope);
    if (f->over_r) {
        value /= r;
        *slope = (*slope - value) / r;
    }
    *slope /= 2 * r;
    return value;
}

static int32_t bits_of(float s) {
    int32_t bits;
    memcpy(&bits, &s, sizeof bits);
    return bits;
}

static float float_of(uint32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static double row_start(int row, int dropped) {
    return float_of((uint32_t)(bits_of(SMALLEST_SQUARE) + ((row - 1) << dropped)));
}

static int row_count(double cutoff2, int dropped) {
    return ((bits_of((float)cutoff2) - bits_of(SMALLEST_SQUARE)) >> dropped) + 2;
}

/* The quadratic meets the function at both ends, so the energy is continuous and the force is its exact derivative. */
static void fit_row(const radial_function *f, int row, int dropped, double c[3]) {
    const double s = row_start(row, dropped),
                 width = larger(smaller(row_start(row + 1, dropped), f->cutoff2) - s, 1e-7);
    double left, right;
    c[0] = of_square(f, s, &left);
    const double end = of_square(f, s + width, &right);
    c[2] = (right - left) / (2 * width);
    /* Between a table's last point and the cutoff, LAMMPS holds the value but keeps the slope. So do we. */
    const bool past_table = sqrt(s + width) * f->curve->per_step > f->curve->points - 1;
    c[1] = past_table ? left : (end - c[0]) / width - c[2] * width;
}

/* The rms error of the fitted force, in eV/Å, over the distances that atoms reach. `weight` turns the function into
 * an energy. Where the force is large, only its relative error counts. */
static double fit_error(const radial_function *f, double weight, int dropped) {
    enum { PROBES = 997 };
    const double nearest = 1.5, range = larger(sqrt(f->cutoff2) - nearest, 0);
    double sum = 0;
    for (int k = 0; k < PROBES; k++) {
        const double r = smaller(nearest, sqrt(f->cutoff2) - 0.01) + range * k / PROBES;
        const int row = row_count(r * r, dropped) - 1;
        double c[3], slope;
        fit_row(f, row, dropped, c);
        of_square(f, r * r, &slope);
        const double miss = 2 * r * weight * (c[1] + 2 * c[2] * (r * r - row_start(row, dropped)) - slope);
        sum += miss * miss / (1 + pow(2 * r * weight * slope, 2));
    }
    return sqrt(sum / PROBES);
}

static radial_function radial(const eam_model *model, const spline *curve, bool over_r) {
    return (radial_function){curve, over_r, model->functions->cutoff * model->functions->cutoff};
}

/* The coarsest pieces that follow every function: smooth tables then stay in the first-level cache. */
static int choose_resolution(const eam_model *model) {
    const eam_functions *functions = model->functions;
    int dropped = 23 - 8;
    for (int k = 0; k < model->types * model->types; k++) {
        const int a = model->element[k / model->types], b = model->element[k % model->types];
        const radial_function pair = radial(model, &functions->pair[pair_index(a, b)], true);
        const radial_function density = radial(model, density_spline(functions, b, a), false);
        /* Densities come in any unit. That of twelve neighbours at 2.6 Å is worth about 2 eV. */
        double unused;
        const double weight =
            2 / (12 * fabs(spline_at(density_spline(functions, a, a), 2.6, &unused)) + 1e-3 * functions->last_density);
        while (dropped > 23 - 14 && hypot(fit_error(&pair, 1, dropped), fit_error(&density, weight, dropped)) > 8e-6)
            dropped--;
    }
    return dropped;
}

bool model_has_step(const eam_functions *functions, const int *element, int types, int pair[2], double *where) {
    for (int k = 0; k < types * types; k++) {
        pair[0] = element[k / types];
        pair[1] = element[k % types];
        const spline *s = &functions->pair[pair_index(pair[0], pair[1])];
        for (int row = (int)(1.5 * s->per_step) + 1; row < s->points && row < functions->cutoff * s->per_step; row++) {
            *where = row / s->per_step;
            /* A float fixes a distance to 3e-7 Å, and the curvature turns that into an error of the force. */
            const double force = fabs(s->cubic[row][1]) * s->per_step / *where;
            if (3e-7 * 2 * fabs(s->cubic[row][2]) * s->per_step * s->per_step / *where > 1e-3 * (1 + force))
                return true;
        }
    }
    return false;
}

static void *own_table(eam_model *model, int rows) {
    RESIZE(model->owned, model->owned_count + 1);
    return model->owned[model->owned_count++] = basin_allocate((size_t)rows, sizeof(float[4]));
}

static float bounded(double value) { return (float)fmax(fmin(value, 1e30), -1e30); }

static const void *table_of(eam_model *model, const spline *curve, bool over_r) {
    if (!curve->cubic || model->precision == BASIN_DOUBLE) return curve->cubic;
    const radial_function f = radial(model, curve, over_r);
    const int rows = row_count(f.cutoff2, model->dropped_bits);
    float (*table)[4] = own_table(model, rows);
    for (int row = 1; row < rows; row++) {
        double c[3];
        fit_row(&f, row, model->dropped_bits, c);
        for (int k = 0; k < 3; k++) table[row][k] = bounded(c[k]);
    }
    return table;
}

/* Rows of (dρ/dr)/r and (dφ/dr)/r, each as a constant and a slope. */
static const void *slopes_of(eam_model *model, const pair_tables *t) {
    const int rows = row_count(model->functions->cutoff * model->functions->cutoff, model->dropped_bits);
    const float (*density)[4] = t->density_i, (*pair)[4] = t->pair;
    float (*table)[4] = own_table(model, rows);
    for (int row = 1; row < rows; row++) {
        const float slopes[4] = {2 * density[row][1], 4 * density[row][2], 2 * pair[row][1], 4 * pair[row][2]};
        memcpy(table[row], slopes, sizeof slopes);
    }
    return table;
}

/* Five coefficients in four floats: the density's first two, the constant of (dφ/dr)/r, and the two curvatures, which
 * change a slope by under 1% in a row and so need only 16 bits each. The last float as it stands is the density's, and
 * its low half is the pair's. The others make up for the rounding, so that both functions still meet at the rows' ends.
 */
static const void *packed_of(eam_model *model, const pair_tables *t) {
    const int dropped = model->dropped_bits;
    const int rows = row_count(model->functions->cutoff * model->functions->cutoff, dropped);
    const float (*density)[4] = t->density_i, (*slopes)[4] = t->slopes;
    float (*table)[4] = own_table(model, rows);
    for (int row = 1; row < rows; row++) {
        const double width = row_start(row + 1, dropped) - row_start(row, dropped);
        const uint32_t low = ((uint32_t)bits_of(slopes[row][3]) + 0x8000) >> 16;
        /* The density's is kept clear of denormal numbers, which are slow. */
        const float curvature = fabsf(density[row][2]) > 1e-20F ? density[row][2] : 1e-20F;
        const float both = float_of((((uint32_t)bits_of(curvature) - low + 0x8000) & 0xFFFF0000) | low);
        table[row][0] = density[row][0];
        table[row][1] = (float)(density[row][1] + (density[row][2] - both) * width);
        table[row][2] = (float)(slopes[row][2] + (slopes[row][3] - float_of(low << 16)) * width / 2);
        table[row][3] = both;
    }
    return table;
}

static const void *embed_slope_of(eam_model *model, const spline *curve) {
    float (*table)[4] = own_table(model, curve->points);
    for (int row = 1; row < curve->points; row++)
        for (int k = 1; k < 4; k++) table[row - 1][k - 1] = bounded(k * curve->cubic[row][k] * curve->per_step);
    return table;
}

/* A table that was made by a spline may ring on for an ångström past its function's end, far under any rounding. */
static bool is_zero(const double cubic[4]) { return fabs(cubic[0]) + fabs(cubic[1]) + fabs(cubic[2]) < 1e-20; }

static double end_of(const spline *s) {
    int row = s->cubic ? s->points - 1 : 0;
    while (row > 0 && is_zero(s->cubic[row])) row--;
    return row == 0 ? 0 : row == s->points - 1 ? INFINITY : row / s->per_step;
}

/* A row of the mixed tables is up to 0.2% wide. */
static double reach_for(const eam_functions *functions, double end) { return smaller(1.002 * end, functions->cutoff); }

static void fill_pair(eam_model *model, int i, int j) {
    const eam_functions *functions = model->functions;
    const int a = model->element[i], b = model->element[j], ab = pair_index(a, b);
    pair_tables *t = &model->tables[i * model->types + j], *mirror = &model->tables[j * model->types + i];
    /* Types that stand for the same elements share tables. */
    for (int k = 0; k < model->types * model->types; k++)
        if (model->tables[k].pair && model->element[k / model->types] == a && model->element[k % model->types] == b) {
            *t = model->tables[k];
            *mirror = model->tables[k % model->types * model->types + k / model->types];
            return;
        }
    t->density_i = table_of(model, density_spline(functions, b, a), false);
    t->density_j = a == b ? t->density_i : table_of(model, density_spline(functions, a, b), false);
    t->pair = table_of(model, &functions->pair[ab], true);
    t->dipole = table_of(model, &functions->dipole[ab], false);
    t->quadrupole = table_of(model, &functions->quadrupole[ab], false);
    t->angular =
        (float)reach_for(functions, larger(end_of(&functions->dipole[ab]), end_of(&functions->quadrupole[ab])));
    if (model->precision == BASIN_MIXED) t->slopes = slopes_of(model, t);
    if (model->precision == BASIN_MIXED && a == b) t->packed = packed_of(model, t);
    *mirror = *t;
    mirror->density_i = t->density_j;
    mirror->density_j = t->density_i;
    if (model->precision == BASIN_MIXED && a != b) mirror->slopes = slopes_of(model, mirror);
}

/* An alloy's file has one cutoff, but some of its elements may end well short of it. */
static double reach_of(const eam_model *model) {
    const eam_functions *functions = model->functions;
    double end = 1;
    for (int k = 0; k < model->types * model->types; k++) {
        const int a = model->element[k / model->types], b = model->element[k % model->types], ab = pair_index(a, b);
        const spline *const curves[] = {density_spline(functions, a, b), &functions->pair[ab], &functions->dipole[ab],
                                        &functions->quadrupole[ab]};
        for (int c = 0; c < 4; c++) end = larger(end, end_of(curves[c]));
    }
    return reach_for(functions, end);
}

eam_model *model_create(eam_functions *functions, const int *element, int types, basin_precision precision) {
    eam_model *model;
    NEW(model, 1);
    *model = (eam_model){.users = 1, .functions = functions, .precision = precision, .types = types};
    memcpy(model->element, element, (size_t)types * sizeof *element);
    model->reach = reach_of(model);
    NEW(model->tables, types * types);
    if (precision == BASIN_MIXED) model->dropped_bits = choose_resolution(model);
    for (int i = 0; i < types; i++)
        for (int j = 0; j <= i; j++) fill_pair(model, i, j);
    for (int i = 0; precision == BASIN_MIXED && i < types; i++)
        model->embed_slope[i] = embed_slope_of(model, &functions->embed[element[i]]);
    return model;
}

void model_release(eam_model *model) {
    if (--model->users) return;
    for (int k = 0; k < model->owned_count; k++) free(model->owned[k]);
    free(model->owned);
    free(model->tables);
    free(model);
}

/* The stress of the cell from which a cylinder is cut. At 0 K, the cracked cell bears what the perfect crystal does at
 * a somewhat lower strain. We take that strain to hold at temperature too, and read the stress of the warm crystal
 * there. */
#include "crack.h"

#define STEP 0.002   /* of strain */
#define SETTLING 1.0 /* ps at each */
#define AVERAGING 8.0
enum { STEPS = 20, EVERY = 10 };
enum { BULK_STRAIN, COLD, WARM };

static basin_status mean_stress(basin_md *md, double timestep, double *mean, basin_error *error) {
    const int readings = (int)ceil(AVERAGING / timestep / EVERY);
    BASIN_TRY(basin_md_run(md, (int64_t)ceil(SETTLING / timestep), error));
    *mean = 0;
    for (int n = 0; n < readings; n++) {
        basin_thermo thermo;
        BASIN_TRY(basin_md_run(md, EVERY, error));
        BASIN_TRY(basin_md_measure(md, &thermo, error));
        *mean += thermo.stress[YY] / readings;
    }
    return BASIN_OK;
}

static basin_status stretch(basin_system *cold, basin_md *warm, double timestep, json_t *result, basin_error *error) {
    BASIN_TRY(basin_md_run(warm, (int64_t)ceil(5 * SETTLING / timestep), error));
    for (int n = 0; n <= STEPS; n++) {
        basin_energy energy;
        double stress;
        BASIN_TRY(basin_system_evaluate(cold, &energy, error));
        BASIN_TRY(mean_stress(warm, timestep, &stress, error));
        append(result, "rows", number_list((double[]){n * STEP, energy.stress[YY], stress}, 3));
        basin_system_strain(cold, (double[6]){[YY] = STEP / (1 + n * STEP)});
        basin_md_prestrain(warm, (double[6]){[YY] = STEP});
    }
    return BASIN_OK;
}

static basin_status measure_bulk(void *data, json_t *result, basin_error *error) {
    const specimen *s = data;
    basin_crystal crystal = s->crystal;
    for (int k = 0; k < 3; k++) crystal.cells[k] = specimen_repeats(s, k, 24);
    basin_md_options options = basin_md_defaults();
    options.temperature = s->temperature;
    options.timestep = 0.01;
    options.damping = 0.2;
    options.seed = case_seed(s->run, "bulk");
    basin_group *self = basin_group_self();
    basin_system *cold = NULL, *warm = NULL;
    basin_md *md = NULL;
    basin_status status = basin_crystal_build(self, &crystal, &cold, error);
    if (!status) status = basin_system_set_potential(cold, case_potential(s->run), NULL, BASIN_MIXED, error);
    if (!status) {
        const double growth = s->expansion - 1;
        warm = basin_system_copy(cold);
        basin_system_strain(warm, (double[6]){growth, growth, growth});
        status = basin_md_create(warm, &options, 0, &md, error);
    }
    if (!status) status = stretch(cold, md, options.timestep, result, error);
    basin_md_free(md);
    basin_system_free(warm);
    basin_system_free(cold);
    basin_group_free(self);
    return status;
}

/* Both orientations are stretched along [111] with held sides, so they share one curve. */
basin_status bulk_stress_find(specimen *s, basin_error *error) {
    json_t *inputs = json_pack("[s, f, f]", s->potential, s->temperature, s->expansion), *result;
    char name[100];
    shared_name(name, "bulk_stress", inputs);
    BASIN_TRY(case_stage(s->run, name, inputs, measure_bulk, s, &result, error));
    s->bulk = json_object_get(result, "rows");
    return BASIN_OK;
}

/* Straight between rows, and past the ends. */
static double look_up(const json_t *rows, size_t known, double value, size_t wanted) {
    size_t n = 0;
    while (n + 2 < json_array_size(rows) && cell_of(rows, n + 1, known) < value) n++;
    const double share = (value - cell_of(rows, n, known)) / (cell_of(rows, n + 1, known) - cell_of(rows, n, known));
    return (1 - share) * cell_of(rows, n, wanted) + share * cell_of(rows, n + 1, wanted);
}

double cell_stress(const specimen *s, double strain) {
    json_t *equivalent = json_array();
    for (int n = 0; n < s->field.loads; n++) {
        const double row[] = {s->field.strain[n], look_up(s->bulk, COLD, s->field.stress[n], BULK_STRAIN)};
        json_array_append_new(equivalent, number_list(row, 2));
    }
    const double stress = look_up(s->bulk, BULK_STRAIN, look_up(equivalent, 0, strain, 1), WARM);
    json_decref(equivalent);
    return stress;
}

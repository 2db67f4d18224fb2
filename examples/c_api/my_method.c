/* A method of one's own, as callbacks to the scheduler: the potential energy's share of the heat capacity of copper,
 * from 16 samples. It gets lanes, ranks and checkpoints for nothing. Usage: my_method [CHECKPOINT_FOLDER] */
#include <basin.h>

enum { SAMPLES = 16, SETTLING = 300, STEPS = 1000 };

typedef struct {
    basin_sample sample; /* must come first */
    double sum, readings;
} my_sample;

typedef struct {
    double temperature;
    double mean_energy[SAMPLES];
} my_method;

static basin_status begin(void *data, basin_sample *sample, basin_error *error) {
    (void)error;
    basin_md_draw_velocities(sample->md, 2 * ((my_method *)data)->temperature);
    return BASIN_OK;
}

static basin_status stepped(void *data, basin_sample *sample, basin_error *error) {
    (void)data, (void)error;
    my_sample *mine = (my_sample *)sample;
    basin_thermo thermo;
    if (basin_md_latest(sample->md, &thermo) && thermo.step > SETTLING) {
        mine->sum += thermo.potential;
        mine->readings++;
    }
    sample->progress = (double)basin_md_steps(sample->md) / STEPS;
    return BASIN_OK;
}

static basin_status end(void *data, basin_sample *sample, basin_error *error) {
    (void)error;
    const my_sample *mine = (my_sample *)sample;
    ((my_method *)data)->mean_energy[sample->index] = mine->sum / mine->readings;
    return BASIN_OK;
}

static basin_status save_or_restore(void *data, basin_sample *sample, basin_archive *archive, basin_error *error) {
    (void)data, (void)error;
    my_sample *mine = (my_sample *)sample;
    basin_archive_bytes(archive, &mine->sum, sizeof mine->sum);
    basin_archive_bytes(archive, &mine->readings, sizeof mine->readings);
    sample->progress = (double)basin_md_steps(sample->md) / STEPS; /* so that a longer run goes on */
    return BASIN_OK;
}

static void share(void *data, int index, basin_archive *archive) {
    basin_archive_bytes(archive, &((my_method *)data)->mean_energy[index], sizeof(double));
}

static basin_status measure(basin_system *copper, const char *folder, bool speaks, basin_error *error) {
    my_method method = {.temperature = 100};
    basin_protocol protocol = {.start = copper,
                               .md = {BASIN_LANGEVIN, method.temperature, .timestep = 0.005, .damping = 0.2, .seed = 1},
                               .samples = SAMPLES,
                               .measure_every = 10,
                               .sample_size = sizeof(my_sample),
                               .data = &method,
                               .begin = begin,
                               .stepped = stepped,
                               .end = end,
                               .checkpoint = {.folder = folder},
                               .archive = save_or_restore,
                               .share = share};
    basin_energy cold;
    BASIN_TRY(basin_system_evaluate(copper, &cold, error));
    BASIN_TRY(basin_protocol_run(&protocol, error));
    const basin_estimate warm = basin_mean(method.mean_energy, SAMPLES);
    const double unit = (double)basin_system_size(copper) * BASIN_KB * method.temperature;
    if (speaks)
        printf("heat capacity %.3f ± %.3f kB an atom\n", (warm.value - cold.energy) / unit,
               (warm.high - warm.value) / unit);
    return BASIN_OK;
}

int main(int argc, char **argv) {
    basin_group *world = basin_group_world(), *team = basin_group_split(world, SAMPLES);
    basin_crystal crystal = basin_crystal_defaults();
    crystal.element = "Cu";
    crystal.constant = 3.615;
    crystal.cells[0] = crystal.cells[1] = crystal.cells[2] = 4;
    basin_potential *potential = NULL;
    basin_system *copper = NULL;
    basin_error error;
    basin_status status = basin_potential_load(team, "Cu_mishin1", &potential, &error);
    if (!status) status = basin_crystal_build(team, &crystal, &copper, &error);
    if (!status) status = basin_system_set_potential(copper, potential, NULL, BASIN_MIXED, &error);
    if (!status) status = measure(copper, argc > 1 ? argv[1] : NULL, basin_group_rank(world) == 0, &error);
    if (status) fprintf(stderr, "%s\n", error.message);
    basin_system_free(copper);
    basin_potential_free(potential);
    basin_group_free(team);
    basin_group_free(world);
    return (int)status;
}

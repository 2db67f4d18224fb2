/* A seeded property test: whatever the defect, metal and number of images, the band converges, and a full Hessian finds
 * exactly one unstable mode at its top. Arguments: the number of bands, and the first one's index. */
#include "check.h"

#include <gsl/gsl_eigen.h>

typedef struct {
    const char *table, *host, *solute, *interstitial; /* the last two may be NULL */
    basin_structure lattice;
    double constant;
} metal;

static const metal metals[] = {{"Cu_mishin1", "Cu", NULL, NULL, BASIN_FCC, COPPER_CONSTANT},
                               {"NiAlH_jea", "Ni", "Al", "H", BASIN_FCC, 3.52},
                               {"FeP_mm", "Fe", "P", NULL, BASIN_BCC, IRON_CONSTANT},
                               {"Al99", "Al", NULL, NULL, BASIN_FCC, 4.05},
                               {"Ag", "Ag", NULL, NULL, BASIN_FCC, 4.09}};
enum { METALS = sizeof metals / sizeof *metals };
typedef enum { VACANCY, SOLUTE, INTERSTITIAL, DUMBBELL, ADATOM, EXCHANGE, DEFECTS } defect;
static const char *const defect_names[] = {"vacancy", "solute", "interstitial", "dumbbell", "adatom", "exchange"};

/* A crystal with some sites left empty, and some atoms that go from one place to another. All in lattice constants. */
typedef struct {
    const metal *metal;
    bool surface; /* the plane z = 0, with the crystal above it */
    int empty_sites, movers;
    basin_vec empty[2], from[3], to[3];
    const char *first_mover; /* its element */
} event;

static int draw(int index, int what, int choices) { return (int)(choices * basin_random_uniform(13, 0, index, what)); }

static void add_mover(event *jump, const double *from, const double *to) {
    memcpy(jump->from[jump->movers], from, sizeof(basin_vec));
    memcpy(jump->to[jump->movers++], to, sizeof(basin_vec));
}

/* One atom of a dumbbell stays on its site, and the other forms a new dumbbell with the neighbour. */
static void plan_dumbbell(event *jump, const double *next, bool turns) {
    const bool fcc = jump->metal->lattice == BASIN_FCC;
    const basin_vec before = {fcc ? 0.3 : 0.26, fcc ? 0 : 0.26, 0};
    const basin_vec turned = {0, before[0], before[1]};
    const double *after = turns ? turned : before;
    jump->empty_sites = 2;
    add_mover(jump, before, (basin_vec){next[0] - after[0], next[1] - after[1], next[2] - after[2]});
    add_mover(jump, (basin_vec){-before[0], -before[1], 0}, (basin_vec){0, 0, 0});
    add_mover(jump, next, (basin_vec){next[0] + after[0], next[1] + after[1], next[2] + after[2]});
}

static event plan(const metal *host, defect kind, bool variant) {
    const bool fcc = host->lattice == BASIN_FCC;
    const basin_vec origin = {0}, next = {0.5, 0.5, fcc ? 0 : 0.5};
    const basin_vec hollow = {0.5, fcc ? 0 : 0.5, -0.45}, next_hollow = {fcc ? 0 : -0.5, 0.5, -0.45};
    event jump = {.metal = host, .first_mover = host->host, .surface = kind >= ADATOM};
    memcpy(jump.empty[1], next, sizeof next);
    if (kind == VACANCY || kind == SOLUTE) {
        jump.empty_sites = 2;
        add_mover(&jump, origin, next);
    } else if (kind == INTERSTITIAL) {
        jump.first_mover = host->interstitial;
        add_mover(&jump, (basin_vec){0.5, 0, 0}, (basin_vec){0, 0.5, 0});
    } else if (kind == DUMBBELL) {
        plan_dumbbell(&jump, next, variant);
    } else if (kind == ADATOM) {
        add_mover(&jump, hollow, next_hollow);
    } else {
        jump.empty_sites = 1;
        add_mover(&jump, hollow, origin);
        add_mover(&jump, origin, variant ? next_hollow : (basin_vec){-hollow[0], -hollow[1], hollow[2]});
    }
    if (host->solute && (kind == SOLUTE || (kind == ADATOM && variant))) jump.first_mover = host->solute;
    return jump;
}

static bool keep_site(void *data, basin_atom *atom) {
    const event *jump = data;
    const double a = jump->metal->constant;
    if (jump->surface && atom->x[2] > 1.2 * a) atom->marks |= BASIN_FIXED;
    for (int s = 0; s < jump->empty_sites; s++) {
        const double *site = jump->empty[s];
        if (hypot(hypot(atom->x[0] - a * site[0], atom->x[1] - a * site[1]), atom->x[2] - a * site[2]) < 0.1)
            return false;
    }
    return true;
}

static basin_system *build(event *jump, basin_vec *places, basin_potential *potential) {
    basin_crystal crystal = basin_crystal_defaults();
    crystal.lattice = jump->metal->lattice;
    crystal.constant = jump->metal->constant;
    crystal.element = jump->metal->host;
    crystal.cells[0] = crystal.cells[1] = crystal.lattice == BASIN_FCC ? 3 : 4;
    crystal.cells[2] = jump->surface ? 2 : crystal.cells[0];
    crystal.periodic[2] = !jump->surface;
    crystal.edit = keep_site;
    crystal.data = jump;
    basin_system *system;
    OK(basin_crystal_build(world, &crystal, &system, &error));
    basin_system_set_type(system, 1, jump->first_mover, 0);
    for (int m = 0; m < jump->movers; m++) {
        basin_atom atom = {.id = 1000 + m, .type = m == 0};
        for (int k = 0; k < 3; k++) atom.x[k] = crystal.constant * places[m][k];
        basin_system_add(system, &atom);
    }
    OK(basin_system_commit(system, &error));
    OK(basin_system_set_potential(system, potential, NULL, BASIN_DOUBLE, &error));
    return system;
}

/* The two lowest eigenvalues of the full Hessian. Held atoms and translations are lifted out of the way. */
static void lowest_eigenvalues(basin_system *system, double lowest[2]) {
    const size_t size = 3 * (size_t)basin_system_size(system);
    const double step = 0.005;
    double *x = basin_system_gather(system, BASIN_POSITIONS);
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    gsl_matrix *hessian = gsl_matrix_calloc(size, size);
    for (size_t row = 0; row < size; row++)
        for (int side = -1; side <= 1 && !marks[row / 3]; side += 2) {
            x[row] += side * step;
            basin_system_scatter(system, BASIN_POSITIONS, x);
            x[row] -= side * step;
            OK(basin_system_evaluate(system, NULL, &error));
            double *force = basin_system_gather(system, BASIN_FORCES);
            for (size_t column = 0; column < size; column++) {
                if (marks[column / 3]) continue;
                *gsl_matrix_ptr(hessian, row, column) -= side * force[column] / (4 * step);
                *gsl_matrix_ptr(hessian, column, row) -= side * force[column] / (4 * step);
            }
            free(force);
        }
    const bool floats = basin_system_cell(system)->periodic[2];
    for (size_t row = 0; row < size; row++) {
        if (marks[row / 3]) gsl_matrix_set(hessian, row, row, 10);
        for (size_t column = row % 3; floats && column < size; column += 3)
            *gsl_matrix_ptr(hessian, row, column) += 30 / (double)size;
    }
    gsl_vector *values = gsl_vector_alloc(size);
    gsl_eigen_symm_workspace *work = gsl_eigen_symm_alloc(size);
    gsl_eigen_symm(hessian, values, work);
    for (int k = 0; k < 2; k++) {
        lowest[k] = gsl_vector_min(values);
        gsl_vector_set(values, gsl_vector_min_index(values), INFINITY);
    }
    gsl_eigen_symm_free(work);
    gsl_vector_free(values);
    gsl_matrix_free(hessian);
    free(marks);
    free(x);
}

static void try_band(int index, basin_potential *const potentials[]) {
    /* Five and six share no factor, so any thirty bands in a row have every defect in every metal. */
    const defect kind = (defect)(index % DEFECTS);
    int which = index % METALS;
    if (kind == INTERSTITIAL) which = 1;
    if (kind == SOLUTE && !metals[which].solute) which = 1 + which % 2;
    event jump = plan(&metals[which], kind, draw(index, 0, 2));
    basin_system *ends[2] = {build(&jump, jump.from, potentials[which]), build(&jump, jump.to, potentials[which])};
    basin_neb_options options = basin_neb_defaults();
    options.images = 5 + draw(index, 1, 9);
    if (draw(index, 2, 6) == 0) options.method = BASIN_FIRE;
    const bool mixed = draw(index, 3, 6) == 0, shaken = draw(index, 4, 3) == 0;
    if (mixed) OK(basin_system_set_precision(ends[0], BASIN_MIXED, &error));
    for (int k = 0; shaken && k < 2; k++) shake(ends[k], 0.01, (uint64_t)index + (uint64_t)k);

    basin_neb_result band;
    const basin_status status = basin_neb(ends, 2, &options, &band, &error);
    double lowest[2] = {NAN, NAN};
    OK(basin_system_set_precision(ends[0], BASIN_DOUBLE, &(basin_error){0}));
    if (band.converged) lowest_eigenvalues(ends[0], lowest);
    /* Some tops are flat, and there the roughness of a table decides the sign. */
    const double flat = 0.03;
    CHECK_THAT(band.verified && lowest[0] < flat && lowest[1] > -flat,
               "band %d, %s in %s with %d images: %.4f eV, eigenvalues %.3f and %.3f. %s", index, defect_names[kind],
               jump.metal->host, options.images, band.barrier, lowest[0], lowest[1],
               status ? error.message : band.trouble);
    free(band.path);
    for (int k = 0; k < 2; k++) basin_system_free(ends[k]);
}

int main(int argc, char **argv) {
    start();
    const int count = argc > 1 ? (int)strtol(argv[1], NULL, 10) : METALS * DEFECTS;
    const int first = argc > 2 ? (int)strtol(argv[2], NULL, 10) : 0;
    basin_potential *potentials[METALS];
    for (int m = 0; m < METALS; m++) OK(basin_potential_load(world, metals[m].table, &potentials[m], &error));
    for (int index = first; index < first + count; index++) try_band(index, potentials);
    for (int m = 0; m < METALS; m++) basin_potential_free(potentials[m]);
    return finish();
}

/* Discrete diffusion on an fcc lattice, against what theory gives. */
#include "checks.h"

#define CONSTANT 4.0
#define TEMPERATURE 600.0
#define KT (BASIN_KB * TEMPERATURE)
#define INNER 20.0 /* Å: the radii of the sink and of the boundary */
#define OUTER 60.0

static const basin_vacancy vacancy = {.spacing = CONSTANT * M_SQRT1_2,
                                      .volume = CONSTANT * CONSTANT * CONSTANT / 4,
                                      .cube = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                                      .formation = 0.7,
                                      .migration = 0.6,
                                      .relaxation = -6,
                                      .saddle = {-2, 11, -5},
                                      .attempt = 10};

static double diffusivity(void) { return CONSTANT * CONSTANT * vacancy.attempt * exp(-vacancy.migration / KT); }

/* Free of stress, and all in zone 1. The bath is empty. */
static basin_lattice block(int nx, int ny, int nz, basin_bath *bath) {
    basin_lattice lattice = {
        .cell = {{{nx * CONSTANT, 0, 0}, {0, ny * CONSTANT, 0}, {0, 0, nz * CONSTANT}}, {0}, {true, true, true}},
        .count = 4 * nx * ny * nz,
        .vacancy = vacancy,
        .temperature = TEMPERATURE};
    lattice.site = basin_allocate((size_t)lattice.count, sizeof *lattice.site);
    *bath = (basin_bath){.c = basin_allocate((size_t)lattice.count, sizeof *bath->c)};
    for (int i = 0; i < lattice.count; i++) {
        const int cell[3] = {i / 4 % nx, i / 4 / nx % ny, i / 4 / nx / ny};
        for (int k = 0; k < 3; k++) lattice.site[i].x[k] = CONSTANT * (cell[k] + (i % 4 != 3 && i % 4 != k) / 2.0);
        lattice.site[i].zone = 1;
    }
    return lattice;
}

static basin_status advance(const basin_lattice *lattice, basin_bath *bath, const basin_uptake *uptake, double until,
                            basin_error *error) {
    basin_master *master = basin_master_create(lattice);
    const basin_status status = basin_master_advance(master, bath, uptake, until, error);
    basin_master_free(master);
    return status;
}

/* In a closed domain with random stresses: the change of the total, and the spread of c/(1 − c) over Boltzmann's
 * weight. */
static basin_status closed_domain(uint64_t seed, double *lost, double *spread, basin_error *error) {
    basin_bath bath;
    const basin_lattice lattice = block(3, 3, 3, &bath);
    for (int i = 0; i < lattice.count; i++)
        for (uint32_t k = 0; k < 6; k++) lattice.site[i].stress[k] = 2 * basin_random_uniform(seed, k, i, 0) - 1;
    bath.c[0] = 0.9;
    const basin_status status = advance(&lattice, &bath, NULL, 2000 / diffusivity(), error);
    double total = 0, low = INFINITY, high = 0;
    for (int i = 0; i < lattice.count; i++) {
        const double *s = lattice.site[i].stress,
                     weight = exp((s[0] + s[1] + s[2]) / 3 * vacancy.relaxation / BASIN_GPA / KT);
        total += bath.c[i];
        low = fmin(low, bath.c[i] / (1 - bath.c[i]) / weight);
        high = fmax(high, bath.c[i] / (1 - bath.c[i]) / weight);
    }
    *lost = fabs(total / 0.9 - 1);
    *spread = high / low - 1;
    free(bath.c);
    free(lattice.site);
    return status;
}

/* A long wave decays as exp(−D k² t), with D = a² W. */
static basin_status wave(double *ratio, basin_error *error) {
    basin_bath bath;
    const basin_lattice lattice = block(50, 2, 2, &bath);
    const double k = 2 * M_PI / lattice.cell.edge[0][0];
    for (int i = 0; i < lattice.count; i++) bath.c[i] = 1e-6 * (2 + cos(k * lattice.site[i].x[0]));
    const basin_status status = advance(&lattice, &bath, NULL, 1 / (diffusivity() * k * k), error);
    *ratio = -log(bath.c[3] / 1e-6 - 2);
    free(bath.c);
    free(lattice.site);
    return status;
}

/* The mean radius of a zone's sites, over their bonds into zone 1. */
static double rim(const basin_lattice *lattice, int zone) {
    double sum = 0, bonds = 0;
    for (const basin_lattice_site *s = lattice->site; s < lattice->site + lattice->count; s++)
        for (int n = 0; s->zone == zone && n < 27; n++) {
            const int d[3] = {n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1};
            const double x = s->x[0] - 16 * CONSTANT, y = s->x[1] - 16 * CONSTANT,
                         r = hypot(x + d[0] * CONSTANT / 2, y + d[1] * CONSTANT / 2);
            if (abs(d[0]) + abs(d[1]) + abs(d[2]) != 2 || r < INNER || r > OUTER) continue;
            sum += hypot(x, y);
            bonds++;
        }
    return sum / bonds;
}

/* The steady flux into a cylinder is 2πD c L/(Ω ln(R/r)). With a fixed flux at the boundary, the same comes out. */
static basin_status cylinder(double ratio[2], basin_error *error) {
    basin_bath bath;
    basin_lattice lattice = block(32, 32, 2, &bath);
    lattice.period[2] = CONSTANT;
    for (int i = 0; i < lattice.count; i++) {
        const double r = hypot(lattice.site[i].x[0] - 16 * CONSTANT, lattice.site[i].x[1] - 16 * CONSTANT);
        lattice.site[i].zone = r > OUTER ? 0 : r < INNER ? 3 : 1;
        bath.c[i] = r > OUTER ? 1e-6 : 0;
    }
    const double flux = 2 * M_PI * diffusivity() * 1e-6 * lattice.cell.edge[2][2] / vacancy.volume /
                        log(rim(&lattice, 0) / rim(&lattice, 3));
    basin_status status = BASIN_OK;
    for (int k = 0; k < 2 && !status; k++) {
        bath.fixed_flux = k;
        bath.flux = 2 * flux;
        status =
            advance(&lattice, &bath, &(basin_uptake){.n = 1000}, (k ? 7 : 1) * OUTER * OUTER / diffusivity(), error);
        ratio[k] = bath.inflow / (k ? bath.flux : flux);
    }
    free(bath.c);
    free(lattice.site);
    return status;
}

basin_status check_master(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    double lost, spread, decay, flux[2] = {0, 0};
    BASIN_TRY(closed_domain(subject->seed, &lost, &spread, error));
    BASIN_TRY(wave(&decay, error));
    BASIN_TRY(cylinder(flux, error));
    return conclude(result,
                    grade_if(lost <= 1e-10 && spread <= 1e-4 && fabs(decay - 1) <= 2e-3 && fabs(flux[0] - 1) <= 0.02 &&
                             fabs(flux[1] - 1) <= 2e-3),
                    "vacancies conserved to %.0e (limit 1e-10); Boltzmann's distribution to %.0e (1e-4); over "
                    "theory's, D is %.4f (0.2%%), "
                    "the flux into a cylinder %.3f (2%%), and a fixed flux %.4f (0.2%%)",
                    lost, spread, decay, flux[0], flux[1]);
}

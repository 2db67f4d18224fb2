#include "nneb/saddles/springs.h"

#include "core/vec.h"
#include "parallel/group.h"
#include "support/memory.h"

/* Only ratios matter. The scale gives an atom inside a metal a stiffness of about 1. */
#define BOND 0.2
#define SIDEWAYS 0.03 /* of a bond's stiffness */
#define TETHER 0.05   /* holds every atom, and so bounds the softest mode */
#define DECAY 5       /* of a bond's stiffness, for each spacing of length */
#define LONGEST 1.3   /* spacings */
enum { DEGREE = 20 };

spring_model springs_of(basin_system *system) {
    spring_model model = {.system = system, .land = landscape_of(system)};
    const landscape *land = &model.land;
    neighbourhood near = {0};
    size_t room = 0;
    for (int i = 0; i < land->atoms; i++) {
        basin_vec sum[3] = {{0}};
        landscape_near(land, land->x[i], LONGEST * land->spacing, &near);
        for (int n = 0; n < near.count; n++) {
            const neighbour *other = &near.item[n];
            if (other->atom == i || other->distance == 0) continue;
            spring bond = {.atom = {i, other->atom}};
            add_scaled(bond.along, 1 / other->distance, other->offset);
            bond.stiffness = BOND * smaller(exp(-DECAY * (other->distance / land->spacing - 1)), 1.5);
            for (int k = 0; k < 3; k++) {
                add_scaled(sum[k], bond.stiffness * bond.along[k], bond.along);
                sum[k][k] += bond.stiffness * SIDEWAYS;
            }
            RESERVE(model.spring, room, model.count + 1);
            if (other->atom > i) model.spring[model.count++] = bond;
        }
        /* No mode is stiffer than twice an atom among held neighbours; Gershgorin's circles bound that. */
        for (int k = 0; k < 3; k++)
            model.stiffest = larger(model.stiffest, 2 * (fabs(sum[k][0]) + fabs(sum[k][1]) + fabs(sum[k][2])));
    }
    model.stiffest += 2 * TETHER;
    free(near.item);
    return model;
}

void springs_free(spring_model *model) {
    landscape_free(&model->land);
    free(model->spring);
}

/* sum += factor × the model × u, with its eigenvalues mapped into −1 to 1. */
static void add_product(const spring_model *model, double factor, const basin_vec *u, basin_vec *sum) {
    const double scale = 2 * factor / (model->stiffest - TETHER), sideways = SIDEWAYS;
    for (int s = 0; s < model->count; s++) {
        const spring *bond = &model->spring[s];
        basin_vec stretch, pull;
        subtract(u[bond->atom[0]], u[bond->atom[1]], stretch);
        const double along = dot(stretch, bond->along);
        for (int k = 0; k < 3; k++) pull[k] = along * bond->along[k] + sideways * stretch[k];
        add_scaled(sum[bond->atom[0]], scale * bond->stiffness, pull);
        add_scaled(sum[bond->atom[1]], -scale * bond->stiffness, pull);
    }
    for (int i = 0; i < model->land.atoms; i++)
        for (int k = 0; k < 3; k++)
            sum[i][k] = basin_is_held(model->land.marks[i], k) ? 0 : sum[i][k] - factor * u[i][k];
}

static double chebyshev_coefficient(const spring_model *model, double power, int order) {
    double sum = 0;
    for (int node = 0; node < DEGREE; node++) {
        const double angle = M_PI * (node + 0.5) / DEGREE;
        sum += pow(TETHER + (model->stiffest - TETHER) * (1 + cos(angle)) / 2, power) * cos(order * angle);
    }
    return (order ? 2 : 1) * sum / DEGREE;
}

/* Chebyshev's series, by Clenshaw's recurrence. */
void springs_apply(const spring_model *model, double power, basin_vec *slice) {
    int64_t first;
    const int count = basin_system_home(model->system, &first), atoms = model->land.atoms;
    basin_vec *u = group_join(basin_system_group(model->system), slice, count, sizeof *slice, NULL), *newer, *older;
    NEW(newer, atoms);
    NEW(older, atoms);
    for (int order = DEGREE - 1; order >= 0; order--) {
        const double coefficient = chebyshev_coefficient(model, power, order);
        for (int i = 0; i < atoms; i++)
            for (int k = 0; k < 3; k++) older[i][k] = coefficient * u[i][k] - older[i][k];
        add_product(model, order ? 2 : 1, newer, older);
        basin_vec *latest = older;
        older = newer;
        newer = latest;
    }
    memcpy(slice, newer + first, (size_t)count * sizeof *slice);
    free(older);
    free(newer);
    free(u);
}

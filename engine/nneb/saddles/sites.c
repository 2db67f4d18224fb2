#include "nneb/saddles/sites.h"

#include "core/vec.h"
#include "nneb/saddles/likeness.h"
#include "support/memory.h"

/* Lengths are in spacings. */
#define LOPSIDED 0.35 /* the sum of the unit vectors to the neighbours: about 1 beside a vacancy */
#define SOLUTE_SHARE 0.05
#define WIDEST_PUSH 2.3
enum { MOST_BONDS = 32 };

/* Counts each atom's neighbours, and marks the atoms that lack a crystal's number or balance of them. */
static void find_irregular(const landscape *land, int *coordination, bool *chosen) {
    neighbourhood near = {0};
    int balanced[MOST_BONDS + 1] = {0}, usual = 0;
    for (int i = 0; i < land->atoms; i++) {
        basin_vec sum = {0};
        landscape_near(land, land->x[i], BONDED * land->spacing, &near);
        for (int n = 0; n < near.count; n++)
            if (near.item[n].distance > 0) add_scaled(sum, 1 / near.item[n].distance, near.item[n].offset);
        coordination[i] = near.count - 1;
        chosen[i] = norm(sum) > LOPSIDED || coordination[i] > MOST_BONDS;
        if (!chosen[i] && ++balanced[coordination[i]] > balanced[usual]) usual = coordination[i];
    }
    for (int i = 0; i < land->atoms; i++) chosen[i] |= coordination[i] != usual;
    free(near.item);
}

/* A solute on a lattice site needs a defect in order to move, so it is a site only where there is no other. */
void sites_choose(const landscape *land, unsigned around, int *coordination, bool *chosen) {
    int population[BASIN_MAX_TYPES] = {0}, count = 0;
    find_irregular(land, coordination, chosen);
    for (int i = 0; i < land->atoms; i++) {
        if (around) chosen[i] = land->marks[i] & around;
        chosen[i] &= !(land->marks[i] & BASIN_FIXED);
        count += chosen[i];
        population[land->type[i]]++;
    }
    for (int i = 0; !count && !around && i < land->atoms; i++)
        chosen[i] = population[land->type[i]] < SOLUTE_SHARE * land->atoms && !(land->marks[i] & BASIN_FIXED);
}

static void sort_into_kinds(const landscape *land, const bool *chosen, site_list *sites) {
    surroundings *example = NULL;
    size_t room = 0;
    for (int i = 0; i < land->atoms; i++) {
        sites->kind[i] = -1;
        if (!chosen[i]) continue;
        surroundings own = surroundings_of(land, i);
        int kind = 0;
        while (kind < sites->kinds && !likenesses_find(land, &example[kind], &own, 1, &(likeness){0})) kind++;
        sites->kind[i] = kind;
        sites->count++;
        RESERVE(example, room, sites->kinds + 1);
        if (kind == sites->kinds)
            example[sites->kinds++] = own;
        else
            free(own.near.item);
    }
    for (int kind = 0; kind < sites->kinds; kind++) free(example[kind].near.item);
    free(example);
}

site_list sites_find(const landscape *land, unsigned around) {
    site_list sites = {0};
    bool *chosen;
    sites_choose(land, around, NEW(sites.coordination, land->atoms), NEW(chosen, land->atoms));
    NEW(sites.kind, land->atoms);
    sort_into_kinds(land, chosen, &sites);
    NEW(sites.atom, sites.count);
    NEW(sites.start, sites.kinds + 2);
    for (int i = 0; i < land->atoms; i++) sites.start[sites.kind[i] + 2] += chosen[i];
    for (int kind = 0; kind < sites.kinds; kind++) sites.start[kind + 2] += sites.start[kind + 1];
    for (int i = 0; i < land->atoms; i++)
        if (chosen[i]) sites.atom[sites.start[sites.kind[i] + 1]++] = i;
    free(chosen);
    return sites;
}

void site_list_free(site_list *sites) {
    free(sites->atom);
    free(sites->start);
    free(sites->kind);
    free(sites->coordination);
}

typedef struct {
    uint64_t seed;
    int64_t number, drawn;
} dice;

static double uniform(dice *luck) { return basin_random_uniform(luck->seed, 1, luck->number, luck->drawn++); }

static void random_direction(dice *luck, double *unit) {
    double normal[4];
    basin_random_normals(luck->seed, 1, luck->number, luck->drawn++, normal);
    for (int k = 0; k < 3; k++) unit[k] = normal[k] / norm(normal);
}

static void push_atom(const region *part, int atom, double weight, const double *way, basin_vec *direction) {
    for (size_t i = 0; i < part->atoms; i++)
        if (part->atom[i] == atom) add_scaled(direction[i], weight, way);
}

/* The sites on one side of a random plane go together, leaving out those that are bound more tightly than one of them:
 * an island, or a part of it, slides. */
static void push_block(const landscape *land, const site_list *sites, const region *part, int site, dice *luck,
                       basin_vec *direction) {
    neighbourhood near = {0};
    basin_vec way, normal;
    random_direction(luck, way);
    random_direction(luck, normal);
    landscape_near(land, land->x[site], (BONDED + (WIDEST_PUSH - BONDED) * uniform(luck)) * land->spacing, &near);
    const double depth = (0.2 + 1.5 * pow(uniform(luck), 2)) * land->spacing;
    const int tightest = sites->coordination[site] + (int)(4 * uniform(luck));
    for (int n = 0; n < near.count; n++) {
        const int atom = near.item[n].atom;
        if (sites->kind[atom] >= 0 && sites->coordination[atom] <= tightest && dot(near.item[n].offset, normal) < depth)
            push_atom(part, atom, 1, way, direction);
    }
    free(near.item);
}

/* The next atom of a chain: one that lies ahead rather than behind, and a site rather than another atom. */
static neighbour next_link(const site_list *sites, const neighbourhood *near, const double *heading, dice *luck) {
    neighbour best = near->item[0];
    double highest = -INFINITY;
    for (int n = 0; n < near->count; n++) {
        const neighbour *other = &near->item[n];
        if (other->distance == 0) continue;
        const double score =
            dot(other->offset, heading) / other->distance + 0.5 * (sites->kind[other->atom] >= 0) + uniform(luck);
        if (score <= highest) continue;
        highest = score;
        best = *other;
    }
    return best;
}

/* Each of a few atoms shoves the next, as in an exchange, a crowdion, or a row that slides along an edge. With much
 * scatter they go their own ways, as when a dumbbell turns. */
static void push_chain(const landscape *land, const site_list *sites, const region *part, int site, dice *luck,
                       basin_vec *direction) {
    neighbourhood near = {0};
    basin_vec heading, aside;
    random_direction(luck, heading);
    const double scatter = uniform(luck) < 0.75 ? 0.5 : 3;
    for (int left = 2 + (int)(2.5 * uniform(luck)), atom = site; left > 0; left--) {
        landscape_near(land, land->x[atom], BONDED * land->spacing, &near);
        const neighbour next = next_link(sites, &near, heading, luck);
        for (int k = 0; k < 3 && left > 1; k++) heading[k] = next.offset[k] / land->spacing;
        random_direction(luck, aside);
        push_atom(part, atom, 1, heading, direction);
        push_atom(part, atom, scatter, aside, direction);
        atom = next.atom;
    }
    free(near.item);
}

void sites_push(const landscape *land, const site_list *sites, const region *part, int site, uint64_t seed,
                int64_t number, basin_vec *direction) {
    dice luck = {seed, number, 0};
    memset(direction, 0, part->atoms * sizeof *direction);
    const double choice = uniform(&luck);
    if (choice < 0.3)
        push_block(land, sites, part, site, &luck, direction);
    else if (choice < 0.65)
        push_chain(land, sites, part, site, &luck, direction);
    /* Some of this in every push keeps it from being a rigid motion. */
    basin_vec way;
    random_direction(&luck, way);
    push_atom(part, site, choice < 0.65 ? 0.2 : 1, way, direction);
}

/* The search for all ways out of a basin. It goes in sweeps, each with a batch of searches from every kind of site.
 * The ranks share out batches and refinements, and tell each other the results, so all keep the same list. */
#include "core/vec.h"
#include "nneb/saddles/batch.h"
#include "nneb/saddles/checks.h"
#include "nneb/saddles/refine.h"
#include "parallel/system.h"
#include "support/memory.h"

#define ROUGHLY_SAME 0.12 /* Å, between a guess and the saddle that it would become */
#define STIFFENING 1.1    /* the most by which a small region raises a barrier */
#define SHAKE 0.02        /* Å */
#define AMPLY_COMPLETE 0.98
enum { FEWEST_DRY_SWEEPS = 4, BARREN_AFTER = 3, SEARCHES_A_FAMILY = 400, MOST_CAUTION = 4 };
enum { WELL_KNOWN = 8, AMPLE_HITS = 800 }; /* hits on one family, and on all */

/* A saddle to be refined: the end of a search, or an image of one in the list. */
typedef struct {
    saddle rough;
    int kind;     /* of the site that the search began at */
    int original; /* or −1 */
    likeness map;
    int leaders;
    move leader[LEADERS];
} guess;

typedef struct {
    const basin_saddle_options *options;
    const basin_group *group;
    basin_saddles *found;
    saddle_list *list;
    site_list sites;
    refiner work;
    guess *pending; /* a stack */
    int waiting;
    size_t pending_room;
    double *lowest_from; /* each kind of site */
    int sweeps, last_fruitful;
    double last_sweep;                  /* unless something new turns up */
    int64_t batches, fruitful_searches; /* so far; and up to the last new saddle */
} exploration;

basin_saddle_options basin_saddle_defaults(void) {
    return (basin_saddle_options){.max_barrier = 5,
                                  .window = 0.5,
                                  .ftol = 1e-3,
                                  .patience = 1,
                                  .seed = 1,
                                  .symmetry = true,
                                  .prefactors = true,
                                  .verify = true,
                                  .max_saddles = 5000};
}

/* Gives every rank a saddle that one rank has. */
static void share(const basin_group *group, saddle *met, int root) {
    basin_group_broadcast(group, met, sizeof *met, root);
    if (basin_group_rank(group) != root)
        met->path.move = met->path.count ? resize(NULL, (size_t)met->path.count, sizeof(move)) : NULL;
    if (met->path.count) basin_group_broadcast(group, met->path.move, (size_t)met->path.count * sizeof(move), root);
}

static basin_status pool_calls(exploration *run, basin_status status, basin_error *error) {
    run->found->force_calls += group_count(run->group, run->work.force_calls);
    run->found->check_calls += group_count(run->group, run->work.check_calls);
    run->work.force_calls = run->work.check_calls = 0;
    return basin_group_agree(run->group, status, error);
}

static bool is_listed(const exploration *run, const saddle *met) {
    return met->ending == BASIN_SEARCH_FOUND && met->barrier <= run->found->ceiling;
}

static bool is_full(const exploration *run) {
    int listed = 0;
    for (int s = 0; s < run->list->count; s++) listed += is_listed(run, &run->list->saddle[s]);
    return listed >= run->options->max_saddles;
}

static bool at_a_limit(const exploration *run) {
    const int64_t most = run->options->max_calls;
    return (most && run->found->force_calls >= most) || is_full(run);
}

static void postpone(exploration *run, const guess *next) {
    RESERVE(run->pending, run->pending_room, run->waiting + 1);
    run->pending[run->waiting++] = *next;
}

static bool repeats(const guess *a, const guess *b) {
    for (int m = 0; m < a->leaders; m++) {
        int n = 0;
        while (n < b->leaders && b->leader[n].atom != a->leader[m].atom) n++;
        const double off =
            n < b->leaders ? sqrt(distance2(a->leader[m].top, b->leader[n].top)) : norm(a->leader[m].top);
        if (off > ROUGHLY_SAME) return false;
    }
    return true;
}

/* Guesses the saddle at every site that looks like its anchor, in every way that it does. */
static void postpone_images(exploration *run, int original) {
    const landscape *land = &run->list->land;
    const saddle *known = &run->list->saddle[original];
    const int kind = run->sites.kind[known->anchor];
    const surroundings from = surroundings_of(land, known->anchor);
    for (int place = run->sites.start[kind]; place < run->sites.start[kind + 1]; place++) {
        const surroundings to = surroundings_of(land, run->sites.atom[place]);
        likeness maps[MOST_LIKENESSES];
        const int count = likenesses_find(land, &from, &to, MOST_LIKENESSES, maps), first = run->waiting;
        for (int m = 0; m < count; m++) {
            guess image = {.original = original, .map = maps[m]};
            image.leaders = likeness_leaders(land, &maps[m], &known->path, image.leader);
            int twin = first;
            while (twin < run->waiting && !repeats(&image, &run->pending[twin])) twin++;
            if (image.leaders && twin == run->waiting) postpone(run, &image);
        }
        free(to.near.item);
    }
    free(from.near.item);
}

/* Counts a search that has ended on a saddle of the list. */
static void count_hit(exploration *run, const guess *source, int place) {
    saddle *known = &run->list->saddle[place];
    known->hits++;
    if (known->ending != BASIN_SEARCH_FOUND)
        run->found->endings[known->ending]++;
    else
        run->lowest_from[source->kind] = smaller(run->lowest_from[source->kind], known->barrier);
}

/* The saddle's anchor becomes the site that moves furthest. False if no site takes a real part in it. */
static bool anchor_on_a_site(const site_list *sites, saddle *met) {
    for (int n = 0; n < met->path.leaders; n++) {
        const move *leader = &met->path.leader[n];
        if (sites->kind[leader->atom] < 0 || norm(leader->top) < 0.3 * norm(met->path.leader[0].top)) continue;
        met->anchor = leader->atom;
        return true;
    }
    return false;
}

/* Settles a guess without a force call if it can, and says whether it did. */
static bool dismiss(exploration *run, guess *next) {
    const saddle_list *list = run->list;
    if (next->original >= 0) {
        bool known = !is_listed(run, &list->saddle[next->original]) || at_a_limit(run);
        for (int s = 0; s < list->count && !known; s++)
            known = motion_includes(&list->saddle[s].path, next->leader, next->leaders, ROUGHLY_SAME);
        return known;
    }
    const int known = list_find(list, &next->rough.path, ROUGHLY_SAME);
    if (known >= 0)
        count_hit(run, next, known);
    else if (next->rough.barrier > STIFFENING * run->found->ceiling)
        run->found->endings[BASIN_SEARCH_TOO_HIGH]++;
    else if (!anchor_on_a_site(&run->sites, &next->rough) && run->options->around)
        run->found->endings[BASIN_SEARCH_ELSEWHERE]++;
    else
        return false;
    free(next->rough.path.move);
    return true;
}

static int add_saddle(exploration *run, const guess *source, saddle *met) {
    saddle_list *list = run->list;
    const bool searched = source->original < 0;
    int twin = 0;
    while (twin < list->count &&
           !(list->saddle[twin].ending == BASIN_SEARCH_FOUND && same_mechanism(&list->land, met, &list->saddle[twin])))
        twin++;
    const bool has_twin = run->options->symmetry && twin < list->count;
    met->family = !searched  ? list->saddle[source->original].family
                  : has_twin ? list->saddle[twin].family
                             : list->count;
    met->found_after = run->found->force_calls;
    const int place = list_add(list, met);
    if (!is_listed(run, met)) return place;
    if (run->options->window > 0)
        run->found->ceiling = smaller(run->found->ceiling, met->barrier + run->options->window);
    if (searched) {
        run->last_fruitful = run->sweeps;
        run->fruitful_searches = run->found->searches;
    }
    if (run->options->symmetry && (searched || !has_twin)) postpone_images(run, place);
    return place;
}

static void take_result(exploration *run, const guess *source, saddle *met) {
    const bool searched = source->original < 0;
    free(source->rough.path.move);
    if (!met->path.count) {
        run->found->endings[met->ending] += searched;
        return;
    }
    int place = list_find(run->list, &met->path, SAME_SADDLE);
    if (place >= 0)
        free(met->path.move);
    else
        place = add_saddle(run, source, met);
    if (searched) count_hit(run, source, place);
}

/* Refines the guesses from the top of the stack, one on each rank at a time. */
static basin_status refine_pending(exploration *run, basin_error *error) {
    const int ranks = basin_group_size(run->group), rank = basin_group_rank(run->group);
    guess *taken;
    basin_status status = BASIN_OK;
    NEW(taken, ranks);
    while (run->waiting && !status) {
        int count = 0;
        while (run->waiting && count < ranks) {
            taken[count] = run->pending[--run->waiting];
            count += !dismiss(run, &taken[count]);
        }
        saddle mine = {0};
        if (rank < count) {
            const guess *own = &taken[rank];
            const bool image = own->original >= 0;
            status = refine(&run->work, image ? &run->list->saddle[own->original] : &own->rough,
                            image ? &own->map : NULL, run->found->ceiling, &mine, error);
        }
        status = pool_calls(run, status, error);
        for (int root = 0; root < count; root++) {
            saddle met = mine;
            share(run->group, &met, root);
            take_result(run, &taken[root], &met);
        }
    }
    free(taken);
    return status;
}

/* Runs a batch for each of `count` kinds of site, one on each rank. */
static basin_status run_batches(exploration *run, const int *kinds, int count, basin_error *error) {
    const int rank = basin_group_rank(run->group);
    saddle mine[BATCH] = {0};
    basin_status status = BASIN_OK;
    if (rank < count) {
        const int *start = &run->sites.start[kinds[rank]];
        const int64_t number = run->batches + rank;
        const int member = (int)(basin_random_uniform(run->options->seed, 2, number, 0) * (start[1] - start[0]));
        const batch_plan plan = {run->sites.atom[start[0] + member], run->options->seed, number * BATCH,
                                 run->found->ceiling};
        status = batch_run(&run->list->land, &run->sites, &plan, mine, &run->work.force_calls, error);
    }
    status = pool_calls(run, status, error);
    for (int s = 0; s < count * BATCH; s++) {
        guess next = {.rough = mine[s % BATCH], .kind = kinds[s / BATCH], .original = -1};
        share(run->group, &next.rough, s / BATCH);
        if (next.rough.path.count)
            postpone(run, &next);
        else
            run->found->endings[next.rough.ending]++;
    }
    run->batches += count;
    run->found->searches += (int64_t)count * BATCH;
    return status;
}

static int by_falling_barrier(const void *a, const void *b) {
    const double difference = ((const guess *)b)->rough.barrier - ((const guess *)a)->rough.barrier;
    return (difference > 0) - (difference < 0);
}

/* A kind of site that has given nothing is visited ever more rarely. */
static bool is_due(const exploration *run, int kind, int sweep) {
    const bool barren = sweep > BARREN_AFTER * run->options->patience && run->lowest_from[kind] > run->found->ceiling;
    return !barren || !run->last_fruitful || (sweep & (sweep - 1)) == 0;
}

/* Runs the next sweep, or as many as it takes to give each rank a batch. The lowest guess is refined first, because it
 * may bring the ceiling down below the others. */
static basin_status sweep(exploration *run, basin_error *error) {
    const int ranks = basin_group_size(run->group);
    int *kinds, count = 0;
    NEW(kinds, run->sites.kinds + ranks);
    while (count < ranks) {
        run->sweeps++;
        for (int kind = 0; kind < run->sites.kinds; kind++)
            if (is_due(run, kind, run->sweeps)) kinds[count++] = kind;
    }
    basin_status status = BASIN_OK;
    for (int done = 0; done < count && !status && !at_a_limit(run); done += ranks) {
        basin_group_progress(
            run->group, "saddles",
            smaller((run->sweeps - 1 + (double)done / count) / larger(run->last_sweep, run->sweeps + 1), 0.99));
        status = run_batches(run, kinds + done, count - done < ranks ? count - done : ranks, error);
    }
    free(kinds);
    if (status || !run->waiting) return status;
    qsort(run->pending, (size_t)run->waiting, sizeof *run->pending, by_falling_barrier);
    return refine_pending(run, error);
}

typedef struct {
    int families, hits, met_once;
} tally;

static tally count_families(const exploration *run) {
    const saddle_list *list = run->list;
    tally sum = {0};
    int *hits;
    NEW(hits, list->count);
    for (int s = 0; s < list->count; s++)
        if (is_listed(run, &list->saddle[s])) hits[list->saddle[s].family] += list->saddle[s].hits;
    for (int s = 0; s < list->count; s++) {
        sum.families += hits[s] > 0;
        sum.hits += hits[s];
        sum.met_once += hits[s] == 1;
    }
    free(hits);
    return sum;
}

/* It waits as long again as the last new saddle took. Where there are several families there tend to be more, and rare
 * ones, so it waits longer for each; and also while a lone family is seldom met. */
static void judge_progress(exploration *run) {
    const tally sum = count_families(run);
    const double patience = run->options->patience;
    run->last_sweep = run->last_fruitful + patience * larger(FEWEST_DRY_SWEEPS, run->last_fruitful);
    const double suspected =
        sum.families > 1 ? smaller(sum.families - 1, MOST_CAUTION) : 0.5 * (sum.families && sum.hits < WELL_KNOWN);
    const double caution = patience * SEARCHES_A_FAMILY * suspected;
    const bool dry =
        run->sweeps >= run->last_sweep && (double)(run->found->searches - run->fruitful_searches) >= caution;
    /* Good and Turing's estimate, with one more family met once, so that no number of searches claims certainty. */
    run->found->completeness = larger(1 - (sum.met_once + 1.0) / (sum.hits + 1), 0);
    /* A rugged basin never runs quite dry. */
    const bool trickles = run->sweeps >= FEWEST_DRY_SWEEPS && sum.hits >= AMPLE_HITS * patience &&
                          run->found->completeness >= AMPLY_COMPLETE;
    run->found->dried_up = (dry || trickles) && !at_a_limit(run);
}

static void conclude(const exploration *run) {
    basin_saddles *found = run->found;
    for (int s = 0; s < run->list->count; s++) {
        const saddle *met = &run->list->saddle[s];
        if (met->ending == BASIN_SEARCH_FOUND)
            found->endings[is_listed(run, met) ? met->ending : BASIN_SEARCH_TOO_HIGH] += met->hits;
    }
    const bool full = is_full(run);
    list_publish(found);
    char *remark = found->remark;
    const size_t room = sizeof found->remark;
    if (!found->sites && (run->options->around || !run->list->land.free_atoms))
        snprintf(remark, room, "no atom to search around is free to move");
    else if (!found->sites)
        snprintf(
            remark, room,
            "the free atoms form a perfect crystal, with no defect, solute or surface, so nothing can move without "
            "first making a defect. Add one, or choose atoms to search around");
    else if (full)
        snprintf(remark, room, "the list is cut short at %d saddles; search around fewer atoms", found->saddles);
    else if (!found->dried_up)
        snprintf(remark, room, "the search was cut short by its limit of %lld force calls",
                 (long long)run->options->max_calls);
    else if (!found->saddles)
        snprintf(remark, room, "none of %lld searches found a way out under %g eV", (long long)found->searches,
                 found->ceiling);
}

static basin_status explore(exploration *run, basin_error *error) {
    basin_saddles *found = run->found;
    found->sites = run->sites.count;
    found->kinds_of_site = run->sites.kinds;
    found->dried_up = !run->sites.count;
    NEW(run->lowest_from, run->sites.kinds);
    for (int kind = 0; kind < run->sites.kinds; kind++) run->lowest_from[kind] = INFINITY;
    while (!found->dried_up && !at_a_limit(run)) {
        BASIN_TRY(sweep(run, error));
        judge_progress(run);
    }
    conclude(run);
    return run->options->prefactors ? list_find_prefactors(found, run->group, error) : BASIN_OK;
}

/* Relaxation keeps symmetry, and so can end on a ridge. Shaking the sites shows that, and leaves the system lower. */
static basin_status leave_ridge(const exploration *run, basin_system *system, double *energy, basin_error *error) {
    const saddle_list *list = run->list;
    basin_vec *x = duplicate(run->found->minimum, (size_t)list->slice, sizeof *x);
    for (int i = 0; i < list->slice; i++) {
        const int64_t atom = list->first + i;
        double normal[4];
        basin_random_normals(run->options->seed, 3, atom, 0, normal);
        for (int k = 0; k < 3 && run->sites.kind[atom] >= 0; k++)
            if (!basin_is_held(list->land.marks[atom], k)) x[i][k] += SHAKE * normal[k];
    }
    basin_system_set(system, BASIN_POSITIONS, x);
    free(x);
    return relax_to_minimum(system, "the structure", 1e-4, energy, &run->found->force_calls, error);
}

static basin_status prepare(exploration *run, basin_system *system, basin_error *error) {
    basin_saddles *found = run->found;
    double energy, shaken;
    BASIN_TRY(relax_to_minimum(system, "the structure", 1e-4, &energy, &found->force_calls, error));
    run->list = list_start(found, system, energy);
    run->sites = sites_find(&run->list->land, run->options->around);
    if (!run->sites.count) return BASIN_OK;
    BASIN_TRY(leave_ridge(run, system, &shaken, error));
    if (shaken > energy - 1e-3) return BASIN_OK;
    if (basin_group_rank(run->group) == 0)
        basin_group_warn(run->group,
                         "the structure relaxed to a point that is no minimum; the search starts from the one "
                         "beside it, %.3f eV lower",
                         energy - shaken);
    const int64_t force_calls = found->force_calls;
    basin_saddles_free(found);
    found->force_calls = force_calls;
    site_list_free(&run->sites);
    run->list = list_start(found, system, shaken);
    run->sites = sites_find(&run->list->land, run->options->around);
    return BASIN_OK;
}

basin_status basin_saddles_find(basin_system *system, const basin_saddle_options *options, basin_saddles *found,
                                basin_error *error) {
    *found = (basin_saddles){0};
    BASIN_TRY(check_search(system, options, error));
    exploration run = {.options = options, .group = group_whole(system->group), .found = found};
    const basin_precision precision = basin_system_precision(system);
    basin_status status = basin_system_set_precision(system, BASIN_DOUBLE, error);
    if (!status) status = prepare(&run, system, error);
    if (found->minimum) basin_system_set(system, BASIN_POSITIONS, found->minimum);
    if (!status) status = basin_system_set_precision(system, precision, error);
    found->ceiling = options->max_barrier;
    run.work = (refiner){.list = run.list, .ftol = options->ftol};
    if (!status) status = explore(&run, error);
    for (int g = 0; g < run.waiting; g++) free(run.pending[g].rough.path.move);
    free(run.pending);
    free(run.lowest_from);
    region_release(&run.work.part);
    site_list_free(&run.sites);
    return status;
}

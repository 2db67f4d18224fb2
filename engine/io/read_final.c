/* The final state of LAMMPS's NEB: a count, and that many lines of id, x, y and z. Other atoms stay where they are. */
#include "io/reading.h"
#include "support/memory.h"

/* An XYZ file also starts with a count, but then has a line of comment. */
static bool starts_as_final(text_file *text, int64_t *count) {
    int64_t id;
    double value;
    if (!text_words(text) || text->words != 1 || !parse_integer(text->word[0], count)) return false;
    if (!text_words(text) || text->words < 4 || !parse_integer(text->word[0], &id)) return false;
    for (int k = 1; k < 4; k++)
        if (!parse_real(text->word[k], &value)) return false;
    text_unread(text);
    return true;
}

static basin_status read_rows(reading *r, int64_t count, const int64_t *ids, int64_t total, basin_vec *x, bool *seen) {
    for (int64_t n = 0; n < count; n++) {
        int64_t id;
        if (!text_words(&r->text))
            return text_fail(&r->text, "the file ends after %lld of its %lld atoms", (long long)n, (long long)count);
        BASIN_TRY(text_integer(&r->text, 0, "an atom's id", 1, INT64_MAX, &id));
        const int64_t *at = bsearch(&id, ids, (size_t)total, sizeof id, by_id);
        if (!at) return text_fail(&r->text, "the initial state has no atom %lld", (long long)id);
        if (seen[at - ids]) return text_fail(&r->text, "the id %lld was already used", (long long)id);
        seen[at - ids] = true;
        BASIN_TRY(reading_vector(r, (int[]){1, 2, 3}, "a position", x[at - ids]));
    }
    return text_words(&r->text) ? text_fail(&r->text, "there are more than the %lld atoms announced", (long long)count)
                                : r->text.status;
}

basin_status basin_system_read_final(basin_system *system, const char *path, bool *found, basin_error *error) {
    reading r = {.group = system->group};
    int64_t count = 0;
    basin_status status = reading_open(&r, path, error);
    *found = !status && starts_as_final(&r.text, &count);
    if (*found) {
        int64_t *ids = basin_system_gather(system, BASIN_IDS);
        basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
        bool *seen;
        status = read_rows(&r, count, ids, system->total, x, NEW(seen, system->total));
        if (!status) basin_system_scatter(system, BASIN_POSITIONS, x);
        free(seen);
        free(x);
        free(ids);
    }
    if (!status && !*found) reading_put_back(&r);
    reading_close(&r);
    return status;
}

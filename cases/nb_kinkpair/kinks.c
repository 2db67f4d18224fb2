/* Whether a jump goes through a kink pair, how wide a kink is, and the pictures of Fig. 1. Progress is in per cent. */
#include "kinkpair.h"

#define GAP (100.0 / 3)   /* between the parts of a line that are ahead and behind */
#define FALSE_ALARMS 0.05 /* on rigid jumps, that the most lenient detector may raise */
#define MOST 0.8          /* a share that counts as nearly all */
#define HALF_WAY 2.1      /* Å: between the split core, 1.6 Å from the easy one, and the next easy core at 2.7 */

typedef struct {
    enum { AS_SEEN, NO_JUMP, RIGID_JUMP, PLANTED_PAIR } kind;
    double width; /* of a planted kink, in b */
} frames;
static const frames as_seen = {AS_SEEN, 0}, no_jump = {NO_JUMP, 0}, rigid_jump = {RIGID_JUMP, 0};

static double mean_progress(const json_t *rows, size_t frame) {
    const size_t slices = json_array_size(json_array_get(rows, frame));
    double sum = 0;
    for (size_t k = 0; k < slices; k++) sum += cell_of(rows, frame, k);
    return sum / (double)slices;
}

/* A slice's progress on a periodic line that has made `mean` of its jump by one pair of kinks, each `width` b wide. */
static double pair_progress(double slice, double slices, double mean, double width) {
    const double half = slices * fmin(fmax(mean, 0), 100) / 200;
    double covered = 0;
    for (int image = -1; image <= 2; image++) {
        const double from_middle = slice + 0.25 - image * slices;
        covered += fmax(fmin(from_middle + width / 2, half) - fmax(from_middle - width / 2, -half), 0);
    }
    return 100 * covered / width;
}

/* The controls are made of the frames before the jump, which have its noise. To these they add the real jump's mean
 * progress: evenly, or as a kink pair. */
static double progress_of(const json_t *jump, frames view, size_t frame, size_t slice) {
    const json_t *real = json_object_get(jump, "progress");
    if (view.kind == AS_SEEN) return cell_of(real, frame, slice);
    const double noise = cell_of(json_object_get(jump, "before"), frame, slice), mean = mean_progress(real, frame);
    const double slices = (double)json_array_size(json_array_get(real, frame));
    if (view.kind == PLANTED_PAIR) return noise + pair_progress((double)slice, slices, mean, view.width);
    return view.kind == RIGID_JUMP ? noise + mean : noise;
}

/* The widest gap, about half way, that two adjoining slices ever had in front while two others had it behind. */
static double widest_gap(const json_t *jump, frames view) {
    const json_t *rows = json_object_get(jump, view.kind == AS_SEEN ? "progress" : "before");
    if (!rows) return NAN;
    double widest = -INFINITY;
    for (size_t frame = 0; frame < json_array_size(rows); frame++) {
        const size_t slices = json_array_size(json_array_get(rows, frame));
        double ahead = -INFINITY, behind = INFINITY;
        for (size_t k = 0; k < slices; k++) {
            const double one = progress_of(jump, view, frame, k),
                         next = progress_of(jump, view, frame, (k + 1) % slices);
            ahead = fmax(ahead, fmin(one, next));
            behind = fmin(behind, fmax(one, next));
        }
        widest = fmax(widest, 2 * fmin(ahead - 50, 50 - behind));
    }
    return widest;
}

/* Those that end in the split core. If a line has gone further by its quench, that is not the first jump's pattern.
 * Returns the number of the others. */
static int collect(json_t *jumps, const group *g) {
    int further = 0;
    for (int k = 0; g && k < g->count; k++) {
        json_t *jump = json_object_get(g->saved[k], "jump"), *step = json_object_get(jump, "step");
        if (step && hypot(number_in(step, 0), number_in(step, 1)) < HALF_WAY)
            json_array_append(jumps, jump);
        else
            further += jump != NULL;
    }
    return further;
}

static basin_estimate kinked_share(const json_t *jumps, frames view, double gap) {
    int tried = 0, kinked = 0;
    for (size_t n = 0; n < json_array_size(jumps); n++) {
        const double widest = widest_gap(json_array_get(jumps, n), view);
        tried += !isnan(widest);
        kinked += widest > gap;
    }
    return tried ? basin_share(kinked, tried) : exactly(NAN);
}

static size_t half_way_frame(const json_t *rows) {
    size_t frame = 0;
    while (frame + 1 < json_array_size(rows) && mean_progress(rows, frame) < 50) frame++;
    return frame;
}

/* In b: the inverse of the mean slope at which the line crosses half way, when it has made half of its jump. An abrupt
 * kink reads 1 b, and noise can only make a kink look narrower. */
static basin_estimate kink_width(const json_t *jumps) {
    double *slopes = basin_allocate(json_array_size(jumps) + 1, sizeof *slopes);
    int count = 0;
    for (size_t n = 0; n < json_array_size(jumps); n++) {
        const json_t *rows = json_object_get(json_array_get(jumps, n), "progress"),
                     *row = json_array_get(rows, half_way_frame(rows));
        double rise = 0, crossings = 0;
        for (size_t k = 0; k < json_array_size(row); k++) {
            const double one = number_in(row, k), next = number_in(row, (k + 1) % json_array_size(row));
            if ((one < 50) == (next < 50)) continue;
            rise += fabs(next - one) / 100;
            crossings++;
        }
        if (crossings) slopes[count++] = rise / crossings;
    }
    const basin_estimate slope = count ? basin_mean(slopes, count) : exactly(NAN);
    free(slopes);
    return (basin_estimate){1 / slope.value, 1 / slope.high, slope.low > 0 ? 1 / slope.low : INFINITY};
}

static void write_row(study *s, const char *name, const json_t *jumps, double lenient) {
    if (!json_array_size(jumps)) return;
    const basin_estimate width = kink_width(jumps);
    fprintf(case_details(s->run), "| %s | %d | %s | %s | %s | %s |\n", name, (int)json_array_size(jumps),
            in_words(s->run, kinked_share(jumps, as_seen, GAP)),
            in_words(s->run, kinked_share(jumps, as_seen, lenient)), in_words(s->run, scaled(width, s->burgers)),
            in_words(s->run, scaled(width, 2 * M_SQRT2 / 3)));
}

static void write_ends(study *s, const json_t *jumps, int further) {
    int first_line = 0;
    for (size_t n = 0; n < json_array_size(jumps); n++) first_line += number_at(json_array_get(jumps, n), "line") == 0;
    fprintf(case_details(s->run),
            "\n### What the first jump is\n\nWith no bias, %d jumps ended in the split core, half way to the next easy "
            "core, %d of them on the first line. In %d more the line had gone further after %g ps, and they are left "
            "out here. A slice's progress is its displacement projected on that of the jump. A kink's width is the "
            "inverse slope of that progress along the line: an abrupt kink would read %.1f Å, and the paper has 0.2 Å "
            "at both lengths. Eq. 12b turns it into a volume, for which the paper has 0.07 b³.\n\n"
            "| Line | Jumps | With a kink pair | By the most lenient detector | Width (Å) | Eq. 12b (b³) "
            "|\n|---|---|---|---|---|---|\n",
            (int)json_array_size(jumps), first_line, further, s->model.follow, s->burgers);
}

/* The share of kink pairs that the detector finds on the published line; NaN with no longer line to give their width.
 */
static basin_estimate check_detector(study *s, const json_t *jumps, const json_t *long_jumps) {
    const basin_estimate quiet = kinked_share(jumps, no_jump, GAP), rigid = kinked_share(jumps, rigid_jump, GAP);
    if (isnan(quiet.value)) return exactly(NAN);
    case_control(s->run, "Kink pairs found in frames with no jump", quiet, "under 0.1", quiet.value < 0.1,
                 "The same detector, on as many frames from before each jump.");
    case_control(s->run, "Kink pairs found in rigid jumps", rigid, "under 0.1", rigid.value < 0.1,
                 "Those frames, with the real jump's mean progress added to every slice.");
    if (rigid.value >= 0.1) case_withhold(s->run, "kink_pair", "The detector takes rigid jumps for kink pairs.");
    if (!json_array_size(long_jumps)) return exactly(NAN);
    const basin_estimate found = kinked_share(long_jumps, as_seen, GAP);
    case_control(s->run, "Kink pairs found on a longer line", found, "over 0.8", found.value > MOST,
                 "A line of %d b cannot jump as one, so this shows that the detector can see a kink pair. It is judged "
                 "by the value alone, of %d jumps.",
                 (int)s->long_cut.length, (int)json_array_size(long_jumps));
    if (found.value <= MOST) case_withhold(s->run, "kink_pair", "The detector misses kink pairs on the longer line.");
    const double width = fmin(kink_width(long_jumps).high, LENGTH);
    const basin_estimate planted = kinked_share(jumps, (frames){PLANTED_PAIR, width}, GAP);
    case_control(s->run, "Planted kink pairs found on the published line", planted, "over 0.9", planted.low > 0.9,
                 "The frames with no jump, with the real jump's mean progress added as a pair of kinks %.1f Å wide, "
                 "which is the most that the longer line allows. Of kinks twice as wide it finds %s.",
                 width * s->burgers, in_words(s->run, kinked_share(jumps, (frames){PLANTED_PAIR, 2 * width}, GAP)));
    return planted;
}

static void judge(study *s, const json_t *jumps, const json_t *long_jumps, double lenient) {
    const basin_estimate share = kinked_share(jumps, as_seen, GAP), most = kinked_share(jumps, as_seen, lenient);
    const double found = check_detector(s, jumps, long_jumps).low;
    const double high = fmin(fmax(share.high, most.high) / (found > 0 ? found : 1), 1);
    case_claim(s->run, "kink_pair", (basin_estimate){share.value, share.low, high},
               "Of %d confirmed jumps with no bias in the whole cell, those in which two adjoining slices had made two "
               "thirds of the jump while two others had made under a third: %s. The paper gives no criterion, so the "
               "interval reaches up to the most lenient detector that is fooled by no more than %g%% of rigid jumps, "
               "with a gap of %g%% in place of a third: %s. It also allows for the planted pairs that the detector may "
               "miss. In the other jumps the line is too nearly straight at half way to tell from a rigid jump.",
               (int)json_array_size(jumps), in_words(s->run, share), 100 * FALSE_ALARMS, lenient,
               in_words(s->run, most));
    if (!(found > 0.9) && share.value <= MOST)
        case_withhold(s->run, "kink_pair", "The detector is not shown to find the kink pairs of so short a line.");
}

/* The jump whose gap is the median: its core atoms half way through, and its line then and either side of then. */
static void draw_jump(study *s, const json_t *jumps) {
    const size_t count = json_array_size(jumps);
    const json_t *jump = NULL;
    for (size_t n = 0; n < count && !jump; n++) {
        const double gap = widest_gap(json_array_get(jumps, n), as_seen);
        const basin_estimate wider = kinked_share(jumps, as_seen, gap),
                             as_wide = kinked_share(jumps, as_seen, gap - 0.5);
        if (wider.value <= 0.5 && as_wide.value >= 0.5) jump = json_array_get(jumps, n);
    }
    if (!jump) return;
    const json_t *atoms = json_object_get(jump, "atoms"), *rows = json_object_get(jump, "progress");
    const size_t slices = json_array_size(json_array_get(rows, 0)), middle = half_way_frame(rows);
    const double step = number_in(json_object_get(jump, "step"), 0), length = (double)slices * s->burgers;
    FILE *table = case_table(s->run, "fig1c_atoms"), *lines = case_table(s->run, "fig1c");
    const char *gap = ftell(table) > 0 ? "\n\n" : "";
    fprintf(table, "%sy\tx\tshift\n", gap);
    for (size_t n = 0; n < json_array_size(atoms); n++)
        fprintf(table, "%.2f\t%.2f\t%.2f\n", length / 2 + remainder(cell_of(atoms, n, 2) / 100, length),
                copysign(0.01, step) * cell_of(atoms, n, 1), cell_of(atoms, n, 4) / 100);
    fprintf(lines, "%sy\tbefore\thalf_way\tafter\n", gap);
    for (size_t k = 0; k < slices; k++) {
        fprintf(lines, "%.2f", ((double)k + 0.5) * s->burgers);
        for (int later = -4; later <= 4; later += 4)
            fprintf(lines, "\t%.2f", fabs(step) * cell_of(rows, (size_t)fmax((double)middle + later, 0), k) / 100);
        fprintf(lines, "\n");
    }
}

static void draw_cell(study *s) {
    FILE *table = case_table(s->run, "fig1a");
    const json_t *layout = json_object_get(s->picture, "layout");
    write_block(table, "x\ty\tz", "not bcc", json_object_get(s->picture, "atoms"));
    fprintf(table, "x\tz\tradius\twidth\theight\n");
    for (size_t k = 0; k < 2; k++)
        fprintf(table, "%.1f\t%.1f\t%g\t%.1f\t%.1f\n", number_in(layout, 2 + 2 * k), number_in(layout, 3 + 2 * k),
                s->cut.radius, number_in(layout, 0), number_in(layout, 1));
    case_figure(s->run, "fig1a",
                "Fig. 1a. The cell, seen along the lines. Common neighbour analysis finds bcc (green) everywhere but "
                "in the two cores (red). In a cut-out, the atoms within the circles are free.");
}

void report_kinks(study *s) {
    json_t *whole = json_array(), *cut = json_array(), *all = json_array(), *longer = json_array();
    int further = collect(whole, s->whole_ramp);
    for (int k = 0; k < s->holds.table.count; k++) {
        further += collect(whole, s->whole_levels[k].safe);
        further += collect(s->cut.radius ? cut : whole, s->levels[k].safe);
    }
    collect(longer, s->long_check);
    json_array_extend(all, whole);
    json_array_extend(all, cut);
    double lenient = 0;
    while (lenient < GAP - 2 && kinked_share(all, rigid_jump, lenient).value > FALSE_ALARMS) lenient += 2;
    judge(s, whole, longer, lenient);
    write_ends(s, all, further);
    char name[40];
    snprintf(name, sizeof name, "%d b", (int)s->long_cut.length);
    write_row(s, "10 b, whole cell", whole, lenient);
    write_row(s, "10 b, cut-out", cut, lenient);
    write_row(s, name, longer, lenient);
    draw_cell(s);
    draw_jump(s, whole);
    draw_jump(s, longer);
    case_figure(s->run, "fig1c",
                "Fig. 1c. The core half way through a jump, seen in its glide plane: its atoms, coloured by their "
                "shift along the line, and the line then (green) and about 0.2 ps before and after (grey). Each is the "
                "jump of median kinkedness at its length, and so need not show a kink pair.");
    json_decref(whole);
    json_decref(cut);
    json_decref(all);
    json_decref(longer);
}

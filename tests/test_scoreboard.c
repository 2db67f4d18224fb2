/* The scoreboard, from a toy case's results and from the committed ones. Usage: test_scoreboard SOURCE_FOLDER */
#include "program.h"
#include "runner.h"

#include <unistd.h>

#define RESULTS "id\tmeasured\tci_low\tci_high\tverdict\tnote\n"

static basin_status write_toy_board(void) {
    static const case_definition toy = {"toy", NULL};
    return scoreboard_write((const case_definition *[]){&toy, NULL}, scratch("."), scratch("out"), scratch("page.html"),
                            &error);
}

static void toy_case(void) {
    OK(basin_make_folders(scratch("toy"), &error));
    OK(basin_make_folders(scratch("out/toy/desk"), &error));
    write_file("toy/case.ini", "[case]\ntitle = Toy\npaper = None\n");
    write_file("toy/known.tsv", "scale\tid\tverdict\tci_low\tci_high\tnote\n");
    write_file("toy/claims.tsv", "id\twhat\tpublished\tlow\thigh\tunit\taxis\tkind\tscale\torigin\n"
                                 "good\tA <b>\t2\t1\t3\teV\tlinear\tsampled\tdesk\n"
                                 "bad\tB\t10\t1\t100\t\tlog\tsampled\tdesk\tpaper\n"
                                 "held\tC\t2\t1\t3\t\tlinear\tsampled\tdesk\n"
                                 "lone\tD\t2\t1\t3\t\tlinear\tsampled\tdesk\n"
                                 "wrong\tE\t2\t1\t3\t\tlinear\tsingle\tdesk\n"
                                 "<new>\tF\t\t1\t\t\tlinear\tsampled\tdesk\n"
                                 "large\tG\t\t\t1\t\tlog\tsampled\tpaper\n"
                                 "own\tH\t\t1\t3\t\tlinear\tsampled\tdesk\tcontrol\n");
    OK(write_toy_board());
    CHECK(holds("out/README.md", "| toy | None | 7 | 0 | 0 | 0 | 7 |") && holds("out/README.md", "no result at desk"));

    write_file("out/toy/desk/claims.tsv", RESULTS "good\t2.5\t2\t3\treproduced\tFrom <i> & more.\n"
                                                  "bad\t1000\t316.228\tinf\tdiffers\tToo high.\n"
                                                  "held\t2\t1.9\t2.1\tundecided\tVerdict withheld. A poor fit.\n"
                                                  "lone\t2\t2\t2\treproduced\tOne chain.\n"
                                                  "wrong\t9\t9\t9\treproduced\n"
                                                  "retired\t1\t1\t1\treproduced\n"
                                                  "own\t2\t1.9\t2.1\treproduced\tOurs.\n");
    write_file("out/toy/desk/our_controls.tsv", "name\tmeasured\tci_low\tci_high\texpected\tas_expected\tnote\n"
                                                "No bias\t3\t2\t4\tover 5\tno\tSeven runs.\n");
    OK(write_toy_board());
    const char *const lines[] = {
        "| toy | None | 7 | 1 | 1 | 3 | 2 |",
        "- **good, reproduced.** From \\<i\\> \\& more.",
        "- **held, undecided.** Verdict withheld. A poor fit.\n",
        "one search gives it no interval. One chain.",
        "- **wrong, undecided.** The report says reproduced",
        "- **\\<new\\>, not run.** No desk run",
        "- **large, not run.** It needs the paper's scale",
        "| own: H | 2 \\[1.9, 2.1\\] | 1 to 3 | as expected |\n| No bias | 3 \\[2, 4\\] | over 5 | not as expected |",
        "- **No bias.** Seven runs."};
    for (size_t k = 0; k < sizeof lines / sizeof *lines; k++)
        CHECK_THAT(holds("out/README.md", lines[k]), "no '%s'", lines[k]);
    CHECK(holds("page.html", "From &#60;i&#62; &#38; more.") && !holds("page.html", "<new>"));
    /* Every band lies from 215 to 265, so 2 to 3 is its upper half, and 316 is a quarter of it past 100. */
    CHECK(holds("out/claims.svg", "M240.0 0H265.0") && holds("out/claims.svg", "M277.5 0H315.0"));
    CHECK(holds("out/claims.svg", ">&#60;new&#62;<") && !holds("out/claims.svg", ">own<"));

    write_file("out/toy/desk/claims.tsv", RESULTS "good\t2,5\t2\t3\treproduced\n");
    REFUSED(write_toy_board(), "desk/claims.tsv:2: a row needs numbers");
    write_file("out/toy/desk/claims.tsv", "id\tlow\thigh\tverdict\ngood\t2\t3\treproduced\n");
    REFUSED(write_toy_board(), "the columns id, ci_low and ci_high");
    write_file("out/toy/desk/claims.tsv", "id\tci_low\tci_high\tverdict\rgood\t2\t3\treproduced\r");
    REFUSED(write_toy_board(), "claims.tsv:1: lines must end in LF");
    CHECK(holds("out/README.md", lines[0]));
    write_file("toy/claims.tsv", "id\tlow\taxis\tkind\tscale\torigin\nx\t1\tlog\tsingle\tdesk\tours\n");
    REFUSED(write_toy_board(), "claims.tsv:2: the origin must be paper or control");
}

static void committed_reports(const char *source) {
    char path[BASIN_PATH_MAX], name[200];
    OK(basin_make_folders(scratch("real"), &error));
    for (int k = 0; case_registry[k]; k++) {
        snprintf(path, sizeof path, "%s/reports/%s", source, case_registry[k]->name);
        snprintf(name, sizeof name, "real/%s", case_registry[k]->name);
        CHECK(symlink(path, scratch(name)) == 0);
    }
    OK(scoreboard_write(case_registry, in_folder(path, source, "cases"), scratch("real"), scratch("page.html"),
                        &error));
    CHECK(holds("real/README.md", "| formation_energy |") && holds("real/README.md", "**mobile_ratio, not run.**"));
}

int main(int count, char **arguments) {
    start();
    toy_case();
    if (CHECK(count == 2)) committed_reports(arguments[1]);
    return finish();
}

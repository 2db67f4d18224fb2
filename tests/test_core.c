/* Parameters, selections, random numbers, atomic files, and the hyperdynamics clock. */
#include "boost/hyper/clock.h"
#include "check.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <unistd.h>

static void parameters(void) {
    typedef struct {
        double real;
        int64_t count;
        int choice;
        basin_reals list;
    } values;
    const basin_parameter table[] = {{"real", BASIN_REAL, offsetof(values, real), "2.5", 0, 10, NULL, NULL},
                                     {"count", BASIN_INTEGER, offsetof(values, count), "3", 1, 1e9, NULL, NULL},
                                     {"choice", BASIN_CHOICE, offsetof(values, choice), "b", 0, 0, "ab|b|c", NULL},
                                     {"list", BASIN_REALS, offsetof(values, list), "1, 2 ,3", 0, 5, NULL, NULL},
                                     {0}};
    values v = {0};
    basin_parameters_reset(table, &v);
    CHECK(v.real == 2.5 && v.count == 3 && v.choice == 1 && v.list.count == 3 && v.list.value[1] == 2);
    OK(basin_parameter_set(&table[1], &v, "1e6", &error));
    CHECK(v.count == 1000000);
    REFUSED(basin_parameter_set(&table[1], &v, "1.5", &error), "whole number");
    REFUSED(basin_parameter_set(&table[0], &v, "11", &error), "range 0 to 10");
    const char *const bad[] = {"", "nan", "inf", "1.5x", "0x10", "1,5", "1e999"};
    for (size_t k = 0; k < sizeof bad / sizeof *bad; k++)
        REFUSED(basin_parameter_set(&table[0], &v, bad[k], &error), "not a number");
    REFUSED(basin_parameter_set(&table[2], &v, "a", &error), "ab|b|c");
    REFUSED(basin_parameter_set(&table[3], &v, "1,,2", &error), "not a number");
    CHECK(basin_edit_distance("kitten", "sitting") == 3);
}

static void selections(void) {
    basin_system *system = copper(world, 3, 3, 3);
    /* Six layers of 18 atoms each way; an atom has 12 nearest neighbours, some of them across the faces. */
    const struct {
        const char *text;
        int64_t count;
    } cases[] = {{"all", 108},
                 {"z<1", 18},
                 {"z<=0", 18},
                 {"not z<1", 90},
                 {"z<1 and x<1", 3},
                 {"z<1 or x<1", 33},
                 {"id=1,5-9", 6},
                 {"type=1", 108},
                 {"type=2", 0},
                 {"element=Cu", 108},
                 {"sphere(0,0,0,2.6)", 13},
                 {"id=1 or id=2 and id=3", 1},
                 {"(id=1 or id=2) and not id=1", 1}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        int64_t count;
        OK(basin_system_select(system, cases[k].text, BASIN_USER_MARK, &count, &error));
        CHECK_THAT(count == cases[k].count, "'%s' selects %lld", cases[k].text, (long long)count);
    }
    const char *const bad[] = {"", "z", "z<", "z<1 x<1", "(z<1", "element=Fe", "sphere(1,2)", "id=a"};
    for (size_t k = 0; k < sizeof bad / sizeof *bad; k++)
        REFUSED(basin_system_select(system, bad[k], BASIN_USER_MARK, NULL, &error), "at character");
    basin_system_free(system);
}

/* Each bound is passed by chance less than once in 1e5. */
static void normals(void) {
    enum { N = 100000 };
    double (*z)[4] = basin_allocate(N, sizeof *z), products[3] = {0};
    for (int i = 0; i < N; i++) {
        double later[4];
        basin_random_normals(7, 0, i, 0, z[i]);
        basin_random_normals(7, 0, i, 1, later);
        products[0] += z[i][0] * z[i][1];
        products[1] += z[i][0] * later[0];
        products[2] += (z[i][2] * z[i][2] - 1) * (z[i][3] * z[i][3] - 1) / 2;
    }
    for (int k = 0; k < 3; k++) NEAR(products[k] / sqrt(N), 0, 4.5);
    for (int k = 0; k < 4; k++) {
        double distance = 0;
        gsl_sort((double *)z + k, 4, N);
        for (int i = 0; i < N; i++) distance = fmax(distance, fabs(gsl_cdf_ugaussian_P(z[i][k]) - (i + 0.5) / N));
        NEAR(distance * sqrt(N), 0, 2.5);
    }
    free(z);
}

static void atomic_files(void) {
    const char *path = write_file("kept", "old");
    basin_file file;
    OK(basin_file_open(&file, path, &error));
    fputs("new", file.stream);
    fflush(file.stream);
    char *during = read_file(path);
    basin_file_discard(&file);
    char *after = read_file(path);
    CHECK(!strcmp(during, "old") && !strcmp(after, "old") && access(file.draft, F_OK) != 0);
    free(during);
    free(after);
    REFUSED(basin_file_open(&file, scratch("no/such/folder"), &error), "No such file");
    OK(basin_file_open(&file, "/dev/full", &error));
    fputs("text", file.stream);
    REFUSED(basin_file_commit(&file, &error), "No space left");
}

static void clock_without_overflow(void) {
    hyper_clock steady = {0}, spiked = {0};
    for (int step = 0; step < 1000; step++) {
        clock_tick(&steady, 2000, 0.01);
        clock_tick(&spiked, step == 500 ? 30 : 0, 0.01);
    }
    basin_hyper_sample s = {0};
    clock_read(&steady, 0.01, &s);
    NEAR(s.log_boost, 2000, 1e-9);
    NEAR(s.effective, 50, 1e-9);
    NEAR(s.linearity, 1, 1e-9);
    clock_read(&spiked, 0.01, &s);
    NEAR(s.hypertime / (0.01 * (exp(30) + 999)), 1, 1e-12);
    NEAR(s.effective, 1, 1e-6);
    NEAR(s.linearity, sqrt(0.75), 1e-3); /* a step halfway along a line */
}

int main(void) {
    start();
    parameters();
    selections();
    normals();
    atomic_files();
    clock_without_overflow();
    return finish();
}

/* A command that would gain from all cores starts itself again under mpirun. */
#include "cli.h"

#include <sched.h>
#include <sys/stat.h>
#include <unistd.h>

/* The physical cores that this process may use: a second thread adds little to these kernels. */
static int usable_cores(void) {
    cpu_set_t allowed, counted;
    CPU_ZERO(&counted);
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return 1;
    for (size_t cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        if (!CPU_ISSET(cpu, &allowed)) continue;
        char path[100], text[32];
        snprintf(path, sizeof path, "/sys/devices/system/cpu/cpu%zu/topology/thread_siblings_list", cpu);
        FILE *siblings = fopen(path, "r");
        const size_t first = siblings && fgets(text, sizeof text, siblings) ? strtoul(text, NULL, 10) : cpu;
        if (siblings) fclose(siblings);
        CPU_SET(first, &counted);
    }
    return CPU_COUNT(&counted);
}

static bool has_launcher(const invocation *call) {
    return basin_group_size(call->world) > 1 || getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") ||
           getenv("PMI_RANK");
}

/* Other processes could not read a pipe. */
static bool reads_plain_files(const invocation *call) {
    struct stat facts;
    for (int k = 0; k < call->count; k++)
        if (stat(call->operand[k], &facts) != 0 || !S_ISREG(facts.st_mode) || !strncmp(call->operand[k], "/dev/", 5))
            return false;
    return true;
}

bool may_launch(const invocation *call) {
    return !call->job && !call->callers_potential && !has_launcher(call) && reads_plain_files(call);
}

void use_all_cores(const invocation *call, int64_t ranks) {
    char program[BASIN_PATH_MAX], count[24];
    if (!ranks) ranks = usable_cores();
    if (ranks < 2 || !may_launch(call)) return;
    if (!realpath("/proc/self/exe", program)) return;
    snprintf(count, sizeof count, "%lld", (long long)ranks);
    const char *const head[] = {
        "mpirun", "--quiet", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "--stdin", "none", "-np",
        count,    program};
    const size_t before = sizeof head / sizeof *head;
    const char **words = basin_allocate(before + (size_t)call->argc, sizeof *words);
    memcpy(words, head, sizeof head);
    memcpy(words + before, call->argv + 1, (size_t)(call->argc - 1) * sizeof *words);
    execvp(words[0], (char *const *)words);
    /* There is no mpirun, and one core will do. */
    free(words);
}

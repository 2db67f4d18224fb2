/* From flags to a loading. */
#include "cli.h"

static const char *const names[6] = {"xx", "yy", "zz", "yz", "xz", "xy"};

basin_status choose_components(const char *flag, const char *list, const bool *periodic, bool chosen[6], int order[7],
                               basin_error *error) {
    int count = 0;
    for (const char *at = list; at && *(at += strspn(at, ", "));) {
        const size_t length = strcspn(at, ", ");
        const bool all = length == 3 && !strncmp(at, "all", 3);
        bool known = all;
        for (int k = 0; k < 6; k++) {
            const bool named = length == 2 && !strncmp(at, names[k], 2);
            known |= named;
            if (chosen[k] || !(named || (all && periodic[names[k][0] - 'x'] && periodic[names[k][1] - 'x']))) continue;
            chosen[k] = true;
            if (order) order[count++] = k;
        }
        if (!known)
            return basin_fail(error, BASIN_BAD_INPUT, "--%s: '%.*s' is not all, xx, yy, zz, yz, xz or xy", flag,
                              (int)length, at);
        at += length;
    }
    if (order) order[count] = -1;
    return BASIN_OK;
}

static basin_status hold_stresses(shared_flags *flags, const bool *periodic, basin_error *error) {
    basin_loading *loading = &flags->md.loading;
    int order[7] = {-1}, count = 0;
    BASIN_TRY(choose_components("barostat", flags->barostat, periodic, loading->barostat, order, error));
    while (order[count] >= 0) count++;
    if (flags->stress.count > 1 && flags->stress.count != count)
        return basin_fail(error, BASIN_BAD_INPUT, "--stress has %d values for the barostat's %d components",
                          flags->stress.count, count);
    for (int n = 0; n < count; n++)
        loading->stress[order[n]] = flags->stress.count == count ? flags->stress.value[n]
                                    : order[n] < 3               ? flags->stress.value[0]
                                                                 : 0;
    return BASIN_OK;
}

basin_status apply_loading(invocation *call, basin_system *system, basin_error *error) {
    shared_flags *flags = &call->flags;
    if (flags->strain_rate == 0)
        BASIN_TRY(refuse_flags(call, "component lower-grip upper-grip", "needs a --strain-rate", error));
    if (!flags->barostat) BASIN_TRY(refuse_flags(call, "stress barostat-damping", "needs --barostat", error));
    if (flags->strain_rate != 0 && !flag_given(call, "component"))
        return basin_fail(error, BASIN_BAD_INPUT, "--strain-rate needs a --component: xx, yy, zz, yz, xz or xy");
    if (!flags->grip[0] != !flags->grip[1])
        return basin_fail(error, BASIN_BAD_INPUT, "give both --lower-grip and --upper-grip");
    flags->md.loading.rate[flags->component] = flags->strain_rate;
    BASIN_TRY(hold_stresses(flags, system ? basin_system_cell(system)->periodic : (bool[]){true, true, true}, error));
    if (flags->strain_rate != 0 && flags->md.loading.barostat[flags->component])
        return basin_fail(error, BASIN_BAD_INPUT, "%s has both a strain rate and a stress: choose one",
                          names[flags->component]);
    for (int k = 0; system && k < 2 && flags->grip[k]; k++)
        BASIN_TRY(select_some(system, "the grip", flags->grip[k], k ? BASIN_UPPER_GRIP : BASIN_LOWER_GRIP, error));
    if (system) basin_loading_review(system, &flags->md.loading);
    return BASIN_OK;
}

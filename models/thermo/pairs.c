/* Binary parameters: the user's, then the built-in ones. */
#include "base/error.h"
#include "thermo/mixture.h"

#include <math.h>
#include <string.h>

/* DECHEMA's NRTL parameters, as ChemSep (Kooijman and Taylor) gives them. */
static const struct {
    const char *first;
    const char *second;
    double b12, b21, alpha;
} built_in[] = {
    {"ethanol", "water", -29.1667, 624.8676, 0.2937},
    {"methanol", "water", -95.1321, 398.9535, 0.2999},
    {"acetone", "methanol", 92.7264, 114.0084, 0.3009},
    {"methanol", "ethanol", 33.8617, -35.4816, 0.3009},
    {"acetone", "ethanol", 18.2651, 218.8113, 0.2987},
};

static rfx_pair *pair_of(const rfx_thermo *thermo, int first, int second)
{
    return &thermo->pairs[first * thermo->count + second];
}

static void set_pair(rfx_thermo *thermo, const rfx_binary *binary)
{
    const double alpha = binary->alpha != 0 ? binary->alpha : 0.3;
    *pair_of(thermo, binary->first, binary->second) =
        (rfx_pair){binary->kij, binary->a12, binary->b12, alpha, true};
    *pair_of(thermo, binary->second, binary->first) =
        (rfx_pair){binary->kij, binary->a21, binary->b21, alpha, true};
    thermo->has_kij = thermo->has_kij || binary->kij != 0;
}

static rfx_status add_binary(rfx_thermo *thermo, const rfx_binary *binary,
                             rfx_warning_sink warnings, rfx_error *error)
{
    if (binary->first < 0 || binary->first >= thermo->count || binary->second < 0 ||
        binary->second >= thermo->count || binary->first == binary->second) {
        return RFX_FAILURE(error, RFX_ERR_INPUT,
                           "binary parameters need two different components of the mixture");
    }
    char text[RFX_MESSAGE_SIZE];
    rfx_format(text, sizeof text, "the binary parameters of %s and %s",
               thermo->components[binary->first].name, thermo->components[binary->second].name);
    if (pair_of(thermo, binary->first, binary->second)->given) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "%s are given twice", text);
    }
    const double nrtl_size = fabs(binary->a12) + fabs(binary->a21) + fabs(binary->b12) +
                             fabs(binary->b21) + fabs(binary->alpha);
    if (!(fabs(binary->kij) < 1) || !isfinite(nrtl_size)) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "%s must be finite, with kij between -1 and 1",
                           text);
    }
    const bool unused_kij = binary->kij != 0 && thermo->model != RFX_THERMO_PENG_ROBINSON;
    const bool unused_nrtl = nrtl_size > 0 && thermo->model != RFX_THERMO_NRTL;
    if (nrtl_size > 0 || !unused_kij) {
        set_pair(thermo, binary);
    }
    if (unused_kij || unused_nrtl) {
        char warning[RFX_MESSAGE_SIZE];
        rfx_format(warning, sizeof warning, "%s for %s have no effect on this model", text,
                   unused_kij ? "Peng-Robinson" : "NRTL");
        return rfx_thermo_warn(warnings, warning);
    }
    return RFX_OK;
}

static int index_in_mixture(const rfx_thermo *thermo, const char *name)
{
    const rfx_component *wanted = NULL;
    (void)rfx_component_find(name, &wanted, NULL);
    for (int i = 0; wanted && i < thermo->count; i++) {
        if (thermo->components[i].cas && strcmp(thermo->components[i].cas, wanted->cas) == 0) {
            return i;
        }
    }
    return -1;
}

static rfx_status complete_nrtl(rfx_thermo *thermo, rfx_warning_sink warnings)
{
    for (size_t row = 0; row < sizeof built_in / sizeof *built_in; row++) {
        const rfx_binary binary = {.first = index_in_mixture(thermo, built_in[row].first),
                                   .second = index_in_mixture(thermo, built_in[row].second),
                                   .b12 = built_in[row].b12,
                                   .b21 = built_in[row].b21,
                                   .alpha = built_in[row].alpha};
        if (binary.first >= 0 && binary.second >= 0 &&
            !pair_of(thermo, binary.first, binary.second)->given) {
            set_pair(thermo, &binary);
        }
    }
    for (int i = 0; i < thermo->count; i++) {
        for (int j = i + 1; j < thermo->count; j++) {
            if (!pair_of(thermo, i, j)->given) {
                char text[RFX_MESSAGE_SIZE];
                rfx_format(text, sizeof text,
                           "no NRTL parameters for %s and %s: the pair is taken as ideal",
                           thermo->components[i].name, thermo->components[j].name);
                RFX_TRY(rfx_thermo_warn(warnings, text));
            }
        }
    }
    return RFX_OK;
}

rfx_status rfx_pairs_fill(rfx_thermo *thermo, const rfx_thermo_spec *spec,
                          rfx_warning_sink warnings, rfx_error *error)
{
    if (spec->binary_count < 0 || (spec->binary_count > 0 && !spec->binaries)) {
        return RFX_FAILURE(error, RFX_ERR_INPUT,
                           "binaries: binary_count does not match the binaries given");
    }
    for (int i = 0; i < spec->binary_count; i++) {
        RFX_TRY(rfx_thermo_blame(add_binary(thermo, &spec->binaries[i], warnings, error),
                                 "binaries", i, error));
    }
    return thermo->model == RFX_THERMO_NRTL ? complete_nrtl(thermo, warnings) : RFX_OK;
}

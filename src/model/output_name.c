/* From an output's index to its name. */
#include "base/error.h"
#include "model/model_kind.h"

#include <stdio.h>

/* The last group that starts at or before `output`, which passes over empty ones. */
static const rfx_output_group *group_of(const rfx_model_info *info, int output)
{
    int low = 0;
    int high = info->group_count;
    while (high - low > 1) {
        const int middle = low + (high - low) / 2;
        if (info->groups[middle].first <= output) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return &info->groups[low];
}

const char *rfx_model_output_name(const rfx_model *model, int output, char *name)
{
    if (output < 0 || output >= model->info.output_count) {
        name[0] = '\0';
        return NULL;
    }
    const rfx_output_group *group = group_of(&model->info, output);
    int offsets[RFX_MAX_RANK] = {0};
    int rest = output - group->first;
    for (int axis = group->rank - 1; axis >= 0; axis--) {
        offsets[axis] = rest % group->extent[axis];
        rest /= group->extent[axis];
    }

    const int numbered = group->labels ? group->rank - 1 : group->rank;
    char indices[RFX_MAX_RANK * sizeof ",-2147483648"] = "";
    size_t length = 0;
    for (int axis = 0; axis < numbered; axis++) {
        length += (size_t)snprintf(indices + length, sizeof indices - length, "%c%d",
                                   axis == 0 ? '[' : ',', group->lower[axis] + offsets[axis]);
    }
    rfx_format(name, RFX_NAME_SIZE, "%s%s%s%s%s", group->name, indices, numbered > 0 ? "]" : "",
               group->labels ? "." : "", group->labels ? group->labels[offsets[numbered]] : "");
    return group->unit;
}

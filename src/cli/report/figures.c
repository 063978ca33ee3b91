#include "cli/report/figures.h"

#include "base/error.h"

#include <math.h>

double timeline_x(const timeline *time, double t)
{
    return time->elapsed ? fabs(t - time->record->t_start) : t;
}

/* The steps show where the action is. If half of them fall in the first sliver of the run, time
 * goes on a log scale. */
void timeline_make(timeline *time, const recording *record)
{
    const double start = record->t_start;
    const double end = record->times[record->frame_count - 1];
    value_range range = {0};
    range_add(&range, fabs(end - start));
    const int steps = record->step_count;
    const bool logarithmic =
        steps > 10 && range_dwarfs(&range, fabs(record->steps[steps / 2].t - start));

    time->record = record;
    time->elapsed = logarithmic || (end != start && fabs(start) > 1e3 * fabs(end - start));
    range_add(&range, logarithmic ? fabs(record->steps[steps / 50].t - start) : 0);
    time->axis = axis_over(&range, logarithmic, 0);
    if (!time->elapsed) {
        time->axis = (axis){.start = start, .end = range.high > 0 ? end : start + fabs(start) + 1};
    }
    char name[RFX_NAME_SIZE] = "t";
    if (time->elapsed && (start != 0 || end < start)) {
        rfx_format(name, sizeof name, "time from t = %.15g", start);
    }
    axis_name(&time->axis, name, record->sim->info->time_unit);
    for (int frame = 0; frame < record->frame_count; frame++) {
        time->x[frame] = timeline_x(time, record->times[frame]);
    }
}

int timeline_frame(const timeline *time, double place)
{
    int frame = 0;
    while (place > 0 && frame + 1 < time->record->frame_count &&
           axis_place(&time->axis, time->x[frame + 1]) <= place + 1e-12) {
        frame++;
    }
    return frame;
}

curve timeline_curve(const timeline *time, int index, const char *name, int colour)
{
    const recording *record = time->record;
    curve line = {.x = time->x,
                  .y = record->values + index,
                  .stride = record->width,
                  .count = record->frame_count,
                  .colour = colour};
    rfx_format(line.name, sizeof line.name, "%s", name);
    return line;
}

curve profile_curve(const recording *record, const sampled_group *sampled, int frame, int j,
                    double *positions)
{
    for (int k = 0; k < sampled->counts[0]; k++) {
        positions[k] = sampled->group->lower[0] + sampled_position(sampled, 0, k);
    }
    return (curve){.x = positions,
                   .y = recording_frame(record, frame) + sampled->offset + j,
                   .stride = sampled->counts[1],
                   .count = sampled->counts[0]};
}

axis index_axis(const rfx_output_group *group, int which, const char *name, double margin)
{
    const double first = group->lower[which];
    axis scale = {
        .start = first - margin, .end = first + (group->extent[which] - 1) + margin, .whole = true};
    axis_name(&scale, name, NULL);
    return scale;
}

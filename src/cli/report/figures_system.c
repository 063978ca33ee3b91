/* A system's charts: curves for scalars, space-time maps for lines, snapshots for grids. */
#include "base/error.h"
#include "cli/report/figures.h"

enum { MAP_COLUMNS = 120, SNAPSHOTS = 4 };

static void draw_histories(sheet *page, const timeline *time, const sampled_group *sampled)
{
    const rfx_output_group *group = sampled->group;
    curve curves[MOST_CURVES];
    for (int k = 0; k < group->count; k++) {
        char name[RFX_NAME_SIZE] = "";
        if (group->rank > 0) {
            rfx_model_output_name(time->record->sim->model, group->first + k, name);
        }
        curves[k] = timeline_curve(time, sampled->offset + k, name, k);
    }
    chart_lines(page, &(line_chart){.title = group->name,
                                    .x = &time->axis,
                                    .y_name = group->name,
                                    .y_unit = group->unit,
                                    .curves = curves,
                                    .curve_count = group->count});
}

/* Logarithmic where all values are positive and a linear scale would give most the same colour. */
static axis colour_axis(const double *values, int count)
{
    value_range range = {0};
    for (int k = 0; k < count; k++) {
        range_add(&range, values[k]);
    }
    int dwarfed = 0;
    for (int k = 0; k < count; k++) {
        dwarfed += range_dwarfs(&range, values[k]);
    }
    return axis_over(&range, range.low > 0 && 2 * dwarfed > count, 0);
}

static void draw_space_time(sheet *page, const timeline *time, const sampled_group *sampled)
{
    const recording *record = time->record;
    const int rows = sampled->counts[0];
    double values[MAP_COLUMNS * MOST_LINE_SAMPLES];
    for (int i = 0; i < MAP_COLUMNS; i++) {
        const double place = (i + 0.5) / MAP_COLUMNS;
        const int before = timeline_frame(time, place);
        const int after = before + (before + 1 < record->frame_count);
        const double gap = time->x[after] - time->x[before];
        const double weight =
            gap == 0 ? 0 : (axis_value(&time->axis, place) - time->x[before]) / gap;
        const double *from = recording_frame(record, before) + sampled->offset;
        const double *to = recording_frame(record, after) + sampled->offset;
        for (int j = 0; j < rows; j++) {
            values[i * rows + j] = from[j] + weight * (to[j] - from[j]);
        }
    }
    char title[2 * RFX_NAME_SIZE];
    const axis index = index_axis(sampled->group, 0, "index i", 0.5);
    const axis colours = colour_axis(values, MAP_COLUMNS * rows);
    chart_cells(page, &(cell_chart){.title = rfx_format(title, sizeof title, "%s[i] over time",
                                                        sampled->group->name),
                                    .x = &time->axis,
                                    .y = &index,
                                    .colours = &colours,
                                    .values = values,
                                    .columns = MAP_COLUMNS,
                                    .rows = rows});
}

static int snapshot_frame(const timeline *time, int snapshot)
{
    return timeline_frame(time, snapshot / (SNAPSHOTS - 1.0));
}

static void draw_profiles(sheet *page, const timeline *time, const sampled_group *sampled)
{
    const recording *record = time->record;
    double positions[MOST_LINE_SAMPLES];
    curve curves[SNAPSHOTS];
    for (int k = 0; k < SNAPSHOTS; k++) {
        const int frame = snapshot_frame(time, k);
        curves[k] = profile_curve(record, sampled, frame, 0, positions);
        curves[k].colour = k;
        rfx_format(curves[k].name, RFX_NAME_SIZE, "t = %.4g", record->times[frame]);
    }
    char title[2 * RFX_NAME_SIZE];
    const axis index = index_axis(sampled->group, 0, "index i", 0);
    chart_lines(page, &(line_chart){.title = rfx_format(title, sizeof title, "Profiles of %s[i]",
                                                        sampled->group->name),
                                    .x = &index,
                                    .y_name = sampled->group->name,
                                    .y_unit = sampled->group->unit,
                                    .curves = curves,
                                    .curve_count = SNAPSHOTS});
}

/* Each has a colour scale of its own, so that a field that decays still shows its shape. */
static void draw_snapshots(sheet *page, const timeline *time, const sampled_group *sampled)
{
    const recording *record = time->record;
    const rfx_output_group *group = sampled->group;
    const axis across = index_axis(group, 0, "index i", 0.5);
    const axis up = index_axis(group, 1, "index j", 0.5);
    char slice[RFX_NAME_SIZE] = "";
    if (group->rank > 2) {
        rfx_format(slice, sizeof slice, ",%d", group->lower[2] + group->extent[2] / 2);
    }
    for (int k = 0; k < SNAPSHOTS; k++) {
        const int frame = snapshot_frame(time, k);
        const double *values = recording_frame(record, frame) + sampled->offset;
        const axis colours = colour_axis(values, sampled->counts[0] * sampled->counts[1]);
        char title[2 * RFX_NAME_SIZE];
        rfx_format(title, sizeof title, "%s[i,j%s] at t = %.4g", group->name, slice,
                   record->times[frame]);
        chart_cells(page, &(cell_chart){.title = title,
                                        .x = &across,
                                        .y = &up,
                                        .colours = &colours,
                                        .square = true,
                                        .values = values,
                                        .columns = sampled->counts[0],
                                        .rows = sampled->counts[1]});
    }
}

void figures_of_system(sheet *page, const timeline *time)
{
    for (int i = 0; i < time->record->group_count; i++) {
        const sampled_group *sampled = &time->record->groups[i];
        if (sampled->small) {
            draw_histories(page, time, sampled);
        } else if (sampled->group->rank == 1) {
            draw_space_time(page, time, sampled);
            draw_profiles(page, time, sampled);
        } else {
            draw_snapshots(page, time, sampled);
        }
    }
}

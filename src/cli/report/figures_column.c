/* A column's charts: its products over time, and its profiles at the start and the end. */
#include "base/error.h"
#include "cli/report/figures.h"

#include <string.h>

enum { TEMPERATURES_SHOWN = 5 };

/* The curves of the chart being gathered. */
typedef struct gallery {
    sheet *page;
    const timeline *time;
    curve curves[2 * MOST_CURVES];
    int count;
    const char *unit;
    double stages[MOST_LINE_SAMPLES];
} gallery;

/* NULL if the column has no such output, as with T under constant volatility. */
static const sampled_group *find(const gallery *charts, const char *name)
{
    const recording *record = charts->time->record;
    for (int i = 0; i < record->group_count; i++) {
        if (strcmp(record->groups[i].group->name, name) == 0) {
            return &record->groups[i];
        }
    }
    return NULL;
}

static void draw(gallery *charts, const char *title, const axis *x, const char *y_name)
{
    if (charts->count > 0) {
        chart_lines(charts->page, &(line_chart){.title = title,
                                                .x = x,
                                                .y_name = y_name,
                                                .y_unit = charts->unit,
                                                .curves = charts->curves,
                                                .curve_count = charts->count});
    }
    charts->count = 0;
}

/* `name` is NULL to take the names of the components. */
static const char *curve_name(const sampled_group *sampled, int j, const char *name)
{
    return name ? name : sampled->group->labels[sampled_position(sampled, 1, j)];
}

/* `height` runs from 0 at the condenser to 1 at the reboiler. */
static void add_history(gallery *charts, const char *output, double height, const char *name)
{
    const sampled_group *sampled = find(charts, output);
    for (int j = 0; sampled && j < sampled->counts[1]; j++) {
        const int stage = (int)(height * (sampled->counts[0] - 1) + 0.5);
        charts->curves[charts->count] =
            timeline_curve(charts->time, sampled->offset + stage * sampled->counts[1] + j,
                           curve_name(sampled, j, name), charts->count);
        charts->count++;
        charts->unit = sampled->group->unit;
    }
}

static void add_profile(gallery *charts, const char *output, const char *name)
{
    const recording *record = charts->time->record;
    const sampled_group *sampled = find(charts, output);
    for (int j = 0; sampled && j < sampled->counts[1]; j++) {
        curve *start = &charts->curves[charts->count];
        curve *end = start + 1;
        *start = profile_curve(record, sampled, 0, j, charts->stages);
        *end = profile_curve(record, sampled, record->frame_count - 1, j, charts->stages);
        start->style = CURVE_DASHED;
        start->colour = end->colour = charts->count / 2;
        rfx_format(end->name, sizeof end->name, "%s", curve_name(sampled, j, name));
        charts->count += 2;
        charts->unit = sampled->group->unit;
    }
}

static void add_temperatures(gallery *charts)
{
    const sampled_group *sampled = find(charts, "T");
    if (!sampled) {
        return;
    }
    const int last = sampled->counts[0] - 1;
    const int gaps = last < TEMPERATURES_SHOWN - 1 ? last : TEMPERATURES_SHOWN - 1;
    for (int k = 0; k <= gaps; k++) {
        const int sample = (k * last + gaps / 2) / gaps;
        char name[RFX_NAME_SIZE];
        rfx_format(name, sizeof name, "stage %d", 1 + sampled_position(sampled, 0, sample));
        add_history(charts, "T", (double)sample / last, name);
    }
}

static bool stays_nearly_pure(const curve *line)
{
    for (int k = 0; k < line->count; k++) {
        if (!(line->y[k * line->stride] > 0.9)) {
            return false;
        }
    }
    return true;
}

/* Beside a nearly pure component the impurities would be flat lines, so it is left out. */
static void draw_product(gallery *charts, const char *name, double height, bool vapour)
{
    char title[2 * RFX_NAME_SIZE];
    rfx_format(title, sizeof title, "%s composition", name);
    add_history(charts, vapour ? "y" : "x", height, NULL);
    for (int i = 0; i < charts->count && charts->count > 1; i++) {
        curve *line = &charts->curves[i];
        if (stays_nearly_pure(line)) {
            rfx_format(title, sizeof title, "%s composition; the rest is %s", name, line->name);
            memmove(line, line + 1, (size_t)(--charts->count - i) * sizeof *line);
        }
    }
    draw(charts, title, &charts->time->axis,
         vapour ? "mole fraction in the vapour" : "mole fraction in the liquid");
}

static bool distillate_is_vapour(const gallery *charts)
{
    const sampled_group *flows = find(charts, "V");
    return flows && charts->time->record->frame_count > 0 &&
           timeline_curve(charts->time, flows->offset, "", 0).y[0] > 0;
}

void figures_of_column(sheet *page, const timeline *time)
{
    gallery charts = {.page = page, .time = time};
    draw_product(&charts, "Top", 0, distillate_is_vapour(&charts));
    draw_product(&charts, "Bottoms", 1, false);
    add_temperatures(&charts);
    draw(&charts, "Temperatures", &time->axis, "T");
    add_history(&charts, "D", 0, "distillate");
    add_history(&charts, "B", 0, "bottoms");
    add_history(&charts, "L", 0, "reflux");
    add_history(&charts, "V", 1, "boilup");
    draw(&charts, "Flows", &time->axis, "flow");
    add_history(&charts, "Qc", 0, "condenser");
    add_history(&charts, "Qr", 0, "reboiler");
    draw(&charts, "Duties", &time->axis, "Q");
    add_history(&charts, "M", 0, "drum");
    add_history(&charts, "M", 1, "reboiler");
    draw(&charts, "Holdups", &time->axis, "M");

    const sampled_group *liquid = find(&charts, "x");
    if (liquid) {
        const axis stages = index_axis(liquid->group, 0, "stage, from the condenser down", 0);
        add_profile(&charts, "x", NULL);
        draw(&charts, "Composition profile at the start (dashed) and end", &stages,
             "mole fraction");
        add_profile(&charts, "T", "");
        draw(&charts, "Temperature profile at the start (dashed) and end", &stages, "T");
        add_profile(&charts, "L", "liquid");
        add_profile(&charts, "V", "vapour");
        draw(&charts, "Flow profile at the start (dashed) and end", &stages, "flow leaving");
    }
}

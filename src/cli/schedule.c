#include "cli/schedule.h"

#include "base/error.h"
#include "cli/decimal.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_INTERVALS = 100 };

/* How far round-off may move a time, within a stretch of this length. */
static double slack(double t, double length)
{
    return fmin(8 * DBL_EPSILON * fabs(t), 1e-3 * fabs(length));
}

static double grid_time(const schedule *rows)
{
    const double t = decimal_grid_point(rows->origin, rows->spacing, rows->index);
    const double size = fmax(fabs(rows->origin), fabs(rows->t_end));
    return (rows->t_end - t) * rows->direction > slack(size, rows->spacing) ? t : rows->t_end;
}

void schedule_advance(schedule *rows)
{
    const double last = rows->next;
    if (rows->list) {
        rows->next = ++rows->index < rows->list_length ? rows->list[rows->index] : NAN;
    } else if (last == rows->t_end || rows->spacing == 0) {
        rows->next = NAN;
    } else {
        /* A tiny interval holds fewer doubles than the grid has points. */
        while ((rows->next - last) * rows->direction <= 0) {
            rows->index++;
            rows->next = grid_time(rows);
        }
    }
}

bool schedule_due(const schedule *rows, double t_from, double t)
{
    return (rows->next - t) * rows->direction <= slack(t, t - t_from);
}

static int compare_times(const void *a, const void *b, void *direction)
{
    const double gap = (*(const double *)a - *(const double *)b) * *(const double *)direction;
    return (gap > 0) - (gap < 0);
}

/* A resumed run leaves out the times that it has already passed. */
static rfx_status add_time(schedule *rows, const simulation *sim, const char *text, double t_start,
                           rfx_error *error)
{
    const double t0 = sim->info->t0;
    double t = 0;
    RFX_TRY(simulation_read_time(sim, OPTION_AT, text, &t, error));
    const bool late = (t - rows->t_end) * rows->direction > slack(t, rows->t_end - t0);
    if (late || (t - t0) * rows->direction < 0) {
        char from[RFX_NAME_SIZE];
        char to[RFX_NAME_SIZE];
        return RFX_FAILURE(error, RFX_ERR_INPUT, "--at: %s is outside the run, from %s to %s%s",
                           text, simulation_time_text(sim, t0, from),
                           simulation_time_text(sim, rows->t_end, to),
                           late ? "; --until moves its end" : "");
    }
    if ((t - t_start) * rows->direction >= 0) {
        rows->list[rows->list_length++] = (t - rows->t_end) * rows->direction > 0 ? rows->t_end : t;
    }
    return RFX_OK;
}

static rfx_status make_list(schedule *rows, const simulation *sim, double t_start, rfx_error *error)
{
    char *copy = strdup(sim->asked->given[OPTION_AT]);
    rows->list = copy ? calloc(strlen(copy) + 1, sizeof *rows->list) : NULL;
    rfx_status status = rows->list ? RFX_OK : RFX_OUT_OF_MEMORY(error);
    for (char *rest = copy; rest && status == RFX_OK;) {
        status = add_time(rows, sim, strsep(&rest, ","), t_start, error);
    }
    free(copy);
    RFX_TRY(status);
    qsort_r(rows->list, (size_t)rows->list_length, sizeof *rows->list, compare_times,
            &rows->direction);
    rows->index = -1;
    schedule_advance(rows);
    return RFX_OK;
}

/* The grid counts from the model's start, so that a resumed run keeps to it. */
static rfx_status make_grid(schedule *rows, const simulation *sim, double t_start, rfx_error *error)
{
    const char *text = sim->asked->given[OPTION_EVERY];
    double spacing = 0;
    RFX_TRY(simulation_read_time(sim, OPTION_EVERY, text, &spacing, error));
    if (spacing == 0 || (spacing < 0 && rows->direction > 0)) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "--every: the spacing must be positive");
    }
    rows->origin = sim->info->t0;
    rows->spacing = copysign(spacing, rows->direction);
    if (fabs(spacing) < DBL_EPSILON / 2 * fmax(fabs(rows->origin), fabs(rows->t_end))) {
        return RFX_FAILURE(error, RFX_ERR_INPUT,
                           "--every: %s is too fine for double precision over this interval", text);
    }
    rows->index = (long long)floor((t_start - rows->origin) / rows->spacing);
    return RFX_OK;
}

rfx_status schedule_make(schedule *rows, const simulation *sim, double t_start, rfx_error *error)
{
    const char *const *given = sim->asked->given;
    *rows = (schedule){.next = t_start,
                       .t_end = sim->t_end,
                       .direction = sim->t_end < sim->info->t0 ? -1 : 1,
                       .origin = t_start};
    if (given[OPTION_AT]) {
        return make_list(rows, sim, t_start, error);
    }
    if (given[OPTION_EVERY]) {
        return make_grid(rows, sim, t_start, error);
    }
    if (!given[OPTION_STEPS]) {
        const double spacing = fabs(sim->t_end - t_start) / DEFAULT_INTERVALS;
        rows->spacing = rows->direction * fmax(spacing, DBL_TRUE_MIN);
    }
    return RFX_OK;
}

void schedule_free(schedule *rows)
{
    free(rows->list);
}

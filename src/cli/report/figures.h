/* The charts of a recorded run. */
#ifndef RFX_CLI_REPORT_FIGURES_H
#define RFX_CLI_REPORT_FIGURES_H

#include "cli/report/chart.h"
#include "cli/report/recording.h"

/* The axis that the charts over time share. */
typedef struct timeline {
    const recording *record;
    axis axis;
    bool elapsed;          /* it shows the time since the start, not t */
    double x[MOST_FRAMES]; /* of each frame */
} timeline;

/* The recording must hold a frame. */
void timeline_make(timeline *time, const recording *record);
double timeline_x(const timeline *time, double t);

/* The last frame at or before this place, from 0 to 1, along the axis. */
int timeline_frame(const timeline *time, double place);

/* How value `index` of the frames changes with time. */
curve timeline_curve(const timeline *time, int index, const char *name, int colour);

/* How column j of a sampled group varies along its first index, in one frame. The curve points to
 * positions[MOST_LINE_SAMPLES], which is filled. */
curve profile_curve(const recording *record, const sampled_group *sampled, int frame, int j,
                    double *positions);

/* An axis over one index of a group, with `margin` indices to spare at each end. */
axis index_axis(const rfx_output_group *group, int which, const char *name, double margin);

void figures_of_column(sheet *page, const timeline *time);
void figures_of_system(sheet *page, const timeline *time);
void figures_of_solver(sheet *page, const timeline *time, const rfx_stats *stats);

#endif

/* reflux sweep: writes the results in the order of the cases, whoever solved them. */
#include "base/error.h"
#include "cli/interrupt.h"
#include "cli/outcome.h"
#include "cli/output.h"
#include "cli/progress.h"
#include "cli/sweep/ranks.h"

#include <malloc.h>
#include <sched.h>
#include <stdlib.h>

/* How long the writer sleeps when nothing is ready, if other ranks may be waiting on it and if not.
 */
static const double serving_seconds = 0.001;
static const double idle_seconds = 0.1;

typedef struct table {
    output out;
    progress bar;
    long long written;
    long long failed;
} table;

static int thread_count(const request *asked, const ranks *team)
{
    if (asked->solver.threads > 0) {
        return asked->solver.threads;
    }
    cpu_set_t cores;
    return team->size == 1 && sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores)
                                                                              : 1;
}

static void write_result(table *rows, const plan *sweep, const case_result *result)
{
    const char *notes = result->text + result->row_length;
    if (*notes || sweep->format.aligned) {
        progress_clear(&rows->bar);
    }
    fwrite(result->text, 1, result->row_length, rows->out.stream);
    fputs(notes, stderr);
    rows->written++;
    rows->failed += result->failed;
}

static rfx_status write_results(table *rows, board *work, ranks *team, rfx_error *error)
{
    const long long count = work->sweep->cases.count;
    while (!board_finished(work)) {
        if (interrupt_requested()) {
            board_stop(work);
        }
        ranks_serve(team, work);
        case_result *result = board_read(work, 0);
        if (!result) {
            RFX_TRY(output_flush(&rows->out, error));
            result = board_read(work, team->working > 0 ? serving_seconds : idle_seconds);
        }
        if (result) {
            write_result(rows, work->sweep, result);
        }
        free(result);
        RFX_TRY(output_check(&rows->out, error));
        if (progress_due(&rows->bar)) {
            char detail[RFX_NAME_SIZE];
            progress_draw(
                &rows->bar, (double)rows->written / (double)count,
                rfx_format(detail, sizeof detail, "%lld of %lld cases", rows->written, count));
        }
    }
    return RFX_OK;
}

static rfx_status judge(const table *rows, long long count, rfx_error *error)
{
    if (rows->written < count) {
        return RFX_FAILURE(error, RFX_ERR_CALLBACK, "%s after %lld of %lld cases",
                           interrupt_requested() ? "interrupted" : "the sweep broke off",
                           rows->written, count);
    }
    if (rows->failed > 0) {
        return RFX_FAILURE(error, RFX_ERR_CALLBACK, "%lld of %lld cases failed", rows->failed,
                           count);
    }
    return RFX_OK;
}

static rfx_status lead(plan *sweep, ranks *team, rfx_error *error)
{
    const request *asked = sweep->asked;
    const long long count = sweep->cases.count;
    table rows = {.bar = progress_begin(asked->given[OPTION_QUIET])};
    interrupt_defer();
    RFX_TRY(output_open(&rows.out, request_output(asked), OUTPUT_STREAMED, error));
    plan_begin_table(sweep, rows.out.stream);

    board work;
    rfx_status status =
        board_open(&work, sweep, (batch){0, count}, thread_count(asked, team), error);
    if (status == RFX_OK) {
        status = write_results(&rows, &work, team, error);
    }
    progress_clear(&rows.bar);
    rfx_error later;
    status = outcome_combine(status, error, output_close(&rows.out, &later), &later);
    const int threads = work.thread_count;
    board_close(&work);
    RFX_TRY(status);
    RFX_TRY(judge(&rows, count, error));
    if (!asked->given[OPTION_QUIET]) {
        fprintf(stderr, "cases: %lld, all solved in %.2g s (ranks: %d, threads: %d)\n", count,
                clock_seconds() - rows.bar.started, team->size, threads);
    }
    return RFX_OK;
}

/* Each case would else hand its memory back to the system, and the next fault it in again. */
static void keep_freed_memory(void)
{
    mallopt(M_MMAP_THRESHOLD, 4 << 20);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
}

rfx_status execute_sweep(const request *asked, rfx_error *error)
{
    keep_freed_memory();
    ranks team;
    RFX_TRY(ranks_join(&team, error));
    plan sweep;
    rfx_status status = plan_make(&sweep, asked, error);
    if (status == RFX_OK) {
        status = team.rank == 0 ? lead(&sweep, &team, error)
                                : ranks_work(&team, &sweep, thread_count(asked, &team), error);
    }
    plan_free(&sweep);
    ranks_leave(&team, status == RFX_OK ? "" : error->message);
    return team.rank == 0 ? status : RFX_OK; /* rank 0 speaks for all */
}

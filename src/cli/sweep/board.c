#include "cli/sweep/board.h"

#include "base/error.h"
#include "cli/interrupt.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { WINDOW_BYTES = 1 << 28, LEAST_WINDOW = 64, MOST_WINDOW = 1 << 16 };

static long long smaller(long long a, long long b)
{
    return a < b ? a : b;
}

/* The lock must be held. */
static batch claim(board *work, long long wanted)
{
    const long long left = work->end - work->next_claim;
    if (work->stopped || left == 0) {
        return (batch){.count = -1};
    }
    const long long room = work->next_read + work->window - work->next_claim;
    const batch claimed = {work->next_claim, smaller(wanted, smaller(left, room))};
    work->next_claim += claimed.count;
    return claimed;
}

batch board_claim(board *work, long long wanted, int ranks)
{
    pthread_mutex_lock(&work->lock);
    const long long share = work->thread_count + (work->end - work->next_claim) / (4LL * ranks);
    const batch claimed = claim(work, smaller(wanted, share));
    pthread_mutex_unlock(&work->lock);
    return claimed;
}

void board_stop(board *work)
{
    pthread_mutex_lock(&work->lock);
    work->stopped = true;
    pthread_cond_broadcast(&work->room);
    pthread_cond_signal(&work->ready);
    pthread_mutex_unlock(&work->lock);
}

void board_post(board *work, case_result *result)
{
    if (!result) {
        board_stop(work);
        return;
    }
    pthread_mutex_lock(&work->lock);
    work->results[result->index % work->window] = result;
    if (result->index == work->next_read) {
        pthread_cond_signal(&work->ready);
    }
    pthread_mutex_unlock(&work->lock);
}

static void *solve_cases(void *argument)
{
    board *work = argument;
    for (;;) {
        pthread_mutex_lock(&work->lock);
        batch claimed = claim(work, 1);
        while (claimed.count == 0) {
            pthread_cond_wait(&work->room, &work->lock);
            claimed = claim(work, 1);
        }
        pthread_mutex_unlock(&work->lock);
        if (claimed.count < 0) {
            return NULL;
        }
        board_post(work, plan_solve(work->sweep, claimed.first));
    }
}

case_result *board_read(board *work, double seconds)
{
    const double until = clock_seconds() + seconds;
    const struct timespec deadline = {(time_t)until, (long)(1e9 * (until - floor(until)))};
    case_result *result = NULL;
    pthread_mutex_lock(&work->lock);
    if (seconds > 0 && !work->stopped && work->next_read < work->end &&
        !work->results[work->next_read % work->window]) {
        pthread_cond_timedwait(&work->ready, &work->lock, &deadline);
    }
    while (!result && work->next_read < work->next_claim) {
        case_result **slot = &work->results[work->next_read % work->window];
        if (!*slot && !work->stopped) {
            break;
        }
        result = *slot;
        *slot = NULL;
        work->next_read++;
        pthread_cond_broadcast(&work->room);
    }
    pthread_mutex_unlock(&work->lock);
    return result;
}

bool board_finished(board *work)
{
    pthread_mutex_lock(&work->lock);
    const bool finished = work->next_read == (work->stopped ? work->next_claim : work->end);
    pthread_mutex_unlock(&work->lock);
    return finished;
}

rfx_status board_open(board *work, const plan *sweep, batch range, int threads, rfx_error *error)
{
    const long long affordable = WINDOW_BYTES / DECIMAL_SIZE / (sweep->sample.selected_count + 1);
    *work = (board){
        .sweep = sweep,
        .next_claim = range.first,
        .next_read = range.first,
        .end = range.first + range.count,
        .window = smaller(range.count, smaller(affordable, MOST_WINDOW) + LEAST_WINDOW + threads)};
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_mutex_init(&work->lock, NULL);
    pthread_cond_init(&work->room, NULL);
    pthread_cond_init(&work->ready, &monotonic);
    pthread_condattr_destroy(&monotonic);

    work->results = calloc((size_t)work->window, sizeof(case_result *));
    work->threads = calloc((size_t)threads, sizeof *work->threads);
    if (!work->results || !work->threads) {
        return RFX_OUT_OF_MEMORY(error);
    }
    int refusal = 0;
    while (work->thread_count < smaller(threads, range.count) && refusal == 0) {
        refusal = pthread_create(&work->threads[work->thread_count], NULL, solve_cases, work);
        work->thread_count += refusal == 0;
    }
    return work->thread_count > 0
               ? RFX_OK
               : RFX_FAILURE(error, RFX_ERR_MEMORY, "cannot start a thread: %s", strerror(refusal));
}

void board_close(board *work)
{
    board_stop(work);
    for (int i = 0; i < work->thread_count; i++) {
        pthread_join(work->threads[i], NULL);
    }
    for (long long i = 0; work->results && i < work->window; i++) {
        free(work->results[i]);
    }
    free(work->results);
    free(work->threads);
    pthread_cond_destroy(&work->ready);
    pthread_cond_destroy(&work->room);
    pthread_mutex_destroy(&work->lock);
}

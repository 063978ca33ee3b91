/* Hands out cases to whoever is free, and gives the results back in order. Workers never run more
 * than a window ahead of the reader, which bounds the memory. */
#ifndef RFX_CLI_SWEEP_BOARD_H
#define RFX_CLI_SWEEP_BOARD_H

#include "cli/sweep/plan.h"

#include <pthread.h>

/* Cases first .. first + count - 1. */
typedef struct batch {
    long long first;
    long long count;
} batch;

typedef struct board {
    const plan *sweep;
    pthread_mutex_t lock;
    pthread_cond_t room;  /* in the window */
    pthread_cond_t ready; /* the result that is next in order */
    long long next_claim;
    long long next_read;
    long long end;
    bool stopped;
    long long window;
    case_result **results; /* [window], by index modulo the window */
    pthread_t *threads;
    int thread_count;
} board;

/* Starts threads on the cases. Close the board even after an error. */
rfx_status board_open(board *work, const plan *sweep, batch range, int threads, rfx_error *error);
void board_close(board *work);

/* For another rank, one of `ranks`: up to `wanted` cases, but fewer towards the end so that all
 * finish together. The count is 0 while the window is full, and -1 if no case is left. */
batch board_claim(board *work, long long wanted, int ranks);

/* The board takes over the result. NULL stops the board. */
void board_post(board *work, case_result *result);

/* The next result in order, for the caller to free; NULL if it is not ready within `seconds`. Once
 * the board has stopped, cases without a result are passed over. */
case_result *board_read(board *work, double seconds);

/* Whether every result has been read or, after a stop, passed over. */
bool board_finished(board *work);

/* No further case is begun. */
void board_stop(board *work);

#endif

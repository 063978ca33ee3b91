/* Threads that share a piece of work, for as long as that gains.
 *
 * On a busy machine a thread may wait a whole time slice for another, in every piece. So a team
 * that has lost time leaves the work to the caller for a while. This is the one choice that the
 * clock makes, and it cannot change a result. */
#ifndef RFX_BASE_TEAM_H
#define RFX_BASE_TEAM_H

#include <stdint.h>

/* Below this many states, light work on vectors is quicker left in one core's cache: the solves
 * between the shared pieces would have to fetch it back. */
enum { RFX_THREADED_STATES = 120000 };

/* Times are in seconds. */
typedef struct rfx_team {
    double credit; /* what the threads have lately saved */
    double resume; /* the time until which they rest */
} rfx_team;

/* Two maxima, neither negative. */
typedef struct rfx_peaks {
    int64_t first;
    int64_t second;
} rfx_peaks;

typedef rfx_peaks rfx_share(const void *context, int share, int shares);

/* Does all of the work, as `threads` shares or as one, with the caller's floating-point mode.
 * Returns the maxima over the shares. */
rfx_peaks rfx_team_run(rfx_team *team, int threads, rfx_share *work, const void *context);

/* Books the time that a piece of work has saved, or lost if negative. */
void rfx_team_book(rfx_team *team, double now, double saved);

#endif

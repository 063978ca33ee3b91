/* Stands in for malloc and its kin in the whole process, shared libraries included. */
#ifndef RFX_TESTS_FAILING_ALLOCATOR_H
#define RFX_TESTS_FAILING_ALLOCATOR_H

#include <stdbool.h>

typedef struct allocator_report {
    long allocations;
    int leaks;
} allocator_report;

/* From now, the allocation with this number, counted from 0, fails; with `lasting`, so do all that
 * follow. With -1 none fails. For one thread. */
void allocator_start(long failure, bool lasting);
allocator_report allocator_stop(void);

#endif

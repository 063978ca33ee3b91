/* Whether a person is watching. */
#ifndef RFX_CLI_TERMINAL_H
#define RFX_CLI_TERMINAL_H

#include <stdbool.h>
#include <stdio.h>

/* How many ranks mpirun has started; 0 outside it. */
int launched_ranks(void);

/* False for NULL, and under mpirun, which gives a rank a terminal wherever the output then goes. */
bool is_terminal(FILE *stream);

#endif

#include "cli/terminal.h"

#include <stdlib.h>
#include <unistd.h>

int launched_ranks(void)
{
    const char *size = getenv("OMPI_COMM_WORLD_SIZE");
    size = size ? size : getenv("PMI_SIZE"); /* MPICH and its relatives */
    return size ? (int)strtol(size, NULL, 10) : 0;
}

bool is_terminal(FILE *stream)
{
    return stream && isatty(fileno(stream)) && launched_ranks() == 0;
}

#include "cli/sweep/transport.h"

#include <mpi.h>
#include <stdlib.h>

/* Only the main thread calls MPI. */
static void start(int *rank, int *size)
{
    int provided = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, rank);
    MPI_Comm_size(MPI_COMM_WORLD, size);
}

static void send_bytes(int to, int tag, const void *bytes, size_t size)
{
    MPI_Send(bytes, (int)size, MPI_BYTE, to, tag, MPI_COMM_WORLD);
}

static bool receive(message *mail, bool wait)
{
    MPI_Status status;
    int arrived = 0;
    /* A probe may only set in motion what the next one finds. */
    for (int tries = 2; !arrived && tries > 0; tries -= !wait) {
        MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, &status);
    }
    if (!arrived) {
        return false;
    }
    int size = 0;
    MPI_Get_count(&status, MPI_BYTE, &size);
    *mail = (message){status.MPI_SOURCE, status.MPI_TAG, (size_t)size, malloc((size_t)size + 1)};
    if (!mail->bytes) {
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    }
    MPI_Recv(mail->bytes, size, MPI_BYTE, mail->from, mail->tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return true;
}

static void finish(void)
{
    MPI_Finalize();
}

const transport reflux_transport = {start, send_bytes, receive, finish};

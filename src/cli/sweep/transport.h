/* Messages between ranks. MPI provides them from a module of its own, which is loaded only under
 * mpirun: the command then starts as fast without it, and runs where MPI is not installed. A
 * failure of any call ends the whole job. */
#ifndef RFX_CLI_SWEEP_TRANSPORT_H
#define RFX_CLI_SWEEP_TRANSPORT_H

#include <stdbool.h>
#include <stddef.h>

typedef struct message {
    int from;
    int tag;
    size_t size;
    void *bytes; /* the receiver frees them */
} message;

typedef struct transport {
    void (*start)(int *rank, int *size);
    void (*send)(int to, int tag, const void *bytes, size_t size);
    /* False if no message has come and `wait` is not set. */
    bool (*receive)(message *mail, bool wait);
    void (*finish)(void);
} transport;

#endif

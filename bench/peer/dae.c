/* IDA, on the residual [M y' - f; P - g] of the states and the procedure variables together. */
#include "peer/peer.h"

#include <ida/ida.h>

static bool is_differential(const rfx_problem *problem, int i)
{
    return i < problem->n && !(problem->algebraic && problem->algebraic[i]);
}

static int residual(double t, N_Vector z, N_Vector slope, N_Vector out, void *user)
{
    peer *self = user;
    const rfx_problem *problem = self->loaded->problem;
    double *r = NV_DATA_S(out);
    self->stats->rhs_evals++;
    const int flag = (problem->procedure_count > 0 ? problem->extended_rhs : problem->rhs)(
        t, NV_DATA_S(z), r, problem->user);
    for (int i = 0; i < problem->n; i++) {
        r[i] = (is_differential(problem, i) ? NV_Ith_S(slope, i) : 0) - r[i];
    }
    for (int i = problem->n; i < NV_LENGTH_S(z); i++) {
        r[i] = NV_Ith_S(z, i) - r[i];
    }
    return flag;
}

static int jacobian(double t, double leading, N_Vector z, N_Vector slope, N_Vector r,
                    SUNMatrix matrix, void *user, N_Vector work1, N_Vector work2, N_Vector work3)
{
    (void)slope, (void)r, (void)matrix, (void)work1, (void)work2, (void)work3;
    peer *self = user;
    const int flag = peer_jacobian(self, t, z);
    newton_assemble(self->direct, leading, 1);
    self->stats->factorizations++;
    return flag;
}

/* Procedure variables stay out of the error test, as they do in reflux. */
static void exempt_procedures(peer *self)
{
    N_Vector tested = N_VClone(self->y);
    for (int i = 0; i < NV_LENGTH_S(tested); i++) {
        NV_Ith_S(tested, i) = i < self->loaded->problem->n;
    }
    peer_check(IDASetId(self->memory, tested));
    peer_check(IDASetSuppressAlg(self->memory, SUNTRUE));
    N_VDestroy(tested);
}

static void create(peer *self, double t)
{
    const job *task = self->task;
    void *memory = self->memory = IDACreate(self->context);
    peer_check(IDAInit(memory, residual, t, self->y, self->slope));
    peer_check(IDASetUserData(memory, self));
    peer_check(IDASetMaxOrd(memory, (int)job_number(task, "order", 5)));
    peer_check(IDASetMaxNumSteps(memory, -1));
    peer_check(self->atol ? IDASVtolerances(memory, task->rtol, self->atol)
                          : IDASStolerances(memory, task->rtol, task->atol));
    peer_check(IDASetLinearSolver(memory, self->direct->solver, self->direct->matrix));
    peer_check(IDASetJacFn(memory, jacobian));
    if (self->loaded->problem->procedure_count > 0) {
        exempt_procedures(self);
    }
}

/* Algebraic states are taken to be consistent already. */
static void start(peer *self, double t, double t_stop)
{
    const rfx_problem *problem = self->loaded->problem;
    double *z = NV_DATA_S(self->y);
    if (!self->slope) {
        self->slope = N_VClone(self->y);
    }
    N_VConst(0, self->slope);
    peer_check(problem->rhs(t, z, NV_DATA_S(self->slope), problem->user));
    if (problem->procedure_count > 0) {
        peer_check(problem->procedures(t, z, z + problem->n, problem->user));
    }
    if (self->memory) {
        peer_check(IDAReInit(self->memory, t, self->y, self->slope));
    } else {
        create(self, t);
    }
    peer_check(IDASetStopTime(self->memory, t_stop));
}

static void advance(peer *self, double t)
{
    peer_check(IDASolve(self->memory, t, &t, self->y, self->slope, IDA_NORMAL));
}

static long steps(peer *self)
{
    long count = 0;
    peer_check(IDAGetNumSteps(self->memory, &count));
    return count;
}

const integrator peer_ida = {"ida", true, start, advance, steps, IDAFree};

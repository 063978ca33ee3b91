/* Specifications that Newton's method cannot be trusted with from afar: a purity may hardly respond
 * to a flow and then jump, and a duty may turn. The search moves through steady states that are set
 * by flows, along two axes: the split ln(D/B), and the traffic ln(least flow inside / feed). */
#include "column/steady/scan.h"
#include "column/steady/solver.h"

#include <math.h>

#define WIDEST_SPLIT 13.0

typedef struct search {
    rfx_steady *s;
    const rfx_goal *wanted;
    rfx_goal flows;   /* of the steady state to visit */
    double weight[2]; /* with two purities: of the two misses, in the sum that the split is to
                         remove */
    bool warm;
    double finish_below; /* the miss at which to try Newton's method */
} search;

static double split_of(const rfx_steady *s, double distillate)
{
    return log(distillate / (s->products - distillate));
}

static rfx_steady_spec distillate_at(const rfx_steady *s, double split)
{
    return (rfx_steady_spec){RFX_STEADY_DISTILLATE, s->products / (1 + exp(-split)), 0};
}

static rfx_linear_form split_form(const rfx_steady *s)
{
    const double distillate = *rfx_steady_vapour(s, 0);
    return (rfx_linear_form){.by_distillate = 1 / distillate + 1 / (s->products - distillate)};
}

/* The slope of `form` by `by`, while `fixed` stays as it is. */
static double slope(rfx_linear_form form, rfx_linear_form by, rfx_linear_form fixed)
{
    return (form.by_distillate * fixed.by_boilup - form.by_boilup * fixed.by_distillate) /
           (by.by_distillate * fixed.by_boilup - by.by_boilup * fixed.by_distillate);
}

static double slope_by_traffic(const rfx_steady *s, rfx_linear_form form, rfx_linear_form fixed)
{
    const rfx_linear_form least = rfx_steady_least_flow(s);
    return least.value * slope(form, least, fixed);
}

/* Hands a near miss to Newton's method, and comes back if that fails. */
static bool finish(const search *job)
{
    rfx_steady *s = job->s;
    const rfx_limit limit = s->limit;
    rfx_steady_save(s, s->trial);
    if (rfx_steady_finish(s, job->wanted) && !s->limit.reached) {
        return true;
    }
    (void)rfx_steady_restore(s, s->trial);
    s->limit = limit;
    return false;
}

/* Moves to the steady state of job->flows, and leaves its slopes in `steps`. */
static rfx_outcome arrive(search *job)
{
    rfx_steady *s = job->s;
    job->warm = (job->warm && rfx_steady_move(s, &job->flows)) ||
                rfx_steady_settle(s, &job->flows, 0) ||
                (s->nearest_miss == INFINITY && rfx_steady_settle(s, &job->flows, 1));
    if (!job->warm) {
        s->lost = s->lost || s->no_boiling < 0;
        return RFX_SCAN_FAILED;
    }
    const double held = rfx_steady_error(s, &job->wanted->held);
    const double miss = hypot(rfx_steady_error(s, &job->wanted->sought), held);
    if (miss < s->nearest_miss) {
        s->nearest_miss = miss;
        s->nearest_limit = s->limit;
        rfx_steady_save(s, s->nearest);
    }
    if (miss < 1e-10) {
        return RFX_SCAN_SOLVED;
    }
    if (miss < job->finish_below) {
        if (finish(job)) {
            return RFX_SCAN_SOLVED;
        }
        job->finish_below = miss / 3;
    }
    return rfx_steady_linearise(s, RFX_LONGEST_SPAN) ? RFX_SCAN_MISSED : RFX_SCAN_FAILED;
}

/* A flow inside the column is held, and the split is free. */
static rfx_outcome visit_split(void *context, double at, rfx_sample *sample)
{
    search *job = context;
    rfx_steady *s = job->s;
    const rfx_goal *wanted = job->wanted;
    job->flows = (rfx_goal){wanted->held, distillate_at(s, at), 0};
    const rfx_outcome outcome = arrive(job);
    if (outcome == RFX_SCAN_MISSED && s->limit.held_gave_way) {
        return RFX_SCAN_FAILED;
    }
    if (outcome == RFX_SCAN_MISSED) {
        *sample = (rfx_sample){split_of(s, *rfx_steady_vapour(s, 0)),
                               rfx_steady_error(s, &wanted->sought),
                               slope(rfx_steady_miss(s, &wanted->sought), split_form(s),
                                     rfx_steady_miss(s, &wanted->held)),
                               s->limit.reached};
    }
    return outcome;
}

/* The split is held, and the traffic is free. */
static rfx_outcome visit_traffic(void *context, double at, rfx_sample *sample)
{
    search *job = context;
    rfx_steady *s = job->s;
    const rfx_steady_spec *sought = &job->wanted->sought;
    job->flows.least_flow = s->total_feed * exp(at);
    const rfx_outcome outcome = arrive(job);
    if (outcome == RFX_SCAN_MISSED) {
        *sample =
            (rfx_sample){at, rfx_steady_error(s, sought),
                         slope_by_traffic(s, rfx_steady_miss(s, sought), split_form(s)), false};
    }
    return outcome;
}

static rfx_linear_form weighted_miss(const search *job, double held_weight, double sought_weight)
{
    const rfx_steady *s = job->s;
    const rfx_linear_form held = rfx_steady_miss(s, &job->wanted->held);
    const rfx_linear_form sought = rfx_steady_miss(s, &job->wanted->sought);
    return (rfx_linear_form){held_weight * rfx_steady_error(s, &job->wanted->held) +
                                 sought_weight * rfx_steady_error(s, &job->wanted->sought),
                             held_weight * held.by_distillate +
                                 sought_weight * sought.by_distillate,
                             held_weight * held.by_boilup + sought_weight * sought.by_boilup};
}

/* Two purities, inner search: the split at which their misses cancel. Unless given, each is
 * weighted to rise with the distillate, so that the sum has a zero even where neither can be met.
 */
static rfx_outcome visit_balance(void *context, double at, rfx_sample *sample)
{
    search *job = context;
    rfx_steady *s = job->s;
    job->flows.held = distillate_at(s, at);
    const rfx_outcome outcome = arrive(job);
    if (outcome == RFX_SCAN_MISSED) {
        const rfx_linear_form least = rfx_steady_least_flow(s);
        if (job->weight[0] == 0 && job->weight[1] == 0) {
            job->weight[0] = copysign(1, slope(weighted_miss(job, 1, 0), split_form(s), least));
            job->weight[1] = copysign(1, slope(weighted_miss(job, 0, 1), split_form(s), least));
        }
        const rfx_linear_form sum = weighted_miss(job, job->weight[0], job->weight[1]);
        *sample = (rfx_sample){at, sum.value, slope(sum, split_form(s), least), false};
    }
    return outcome;
}

/* Two purities, outer search: the traffic that removes what is left. */
static rfx_outcome visit_both(void *context, double at, rfx_sample *sample)
{
    search *job = context;
    rfx_steady *s = job->s;
    const rfx_axis balance = {visit_balance, job, WIDEST_SPLIT, 0.5,
                              fmin(0.02, 0.05 * s->nearest_miss)};
    const rfx_steady_spec before = job->flows.held;
    job->flows.least_flow = s->total_feed * exp(at);
    rfx_sample inner;
    const rfx_outcome outcome = rfx_scan(&balance, split_of(s, before.value), &inner);
    if (outcome != RFX_SCAN_FOUND) {
        job->flows.held = before;
        return outcome == RFX_SCAN_SOLVED ? outcome : RFX_SCAN_FAILED;
    }
    const rfx_linear_form sum = weighted_miss(job, job->weight[0], job->weight[1]);
    const rfx_linear_form rest = weighted_miss(job, job->weight[1], -job->weight[0]);
    *sample = (rfx_sample){at, rest.value, slope_by_traffic(s, rest, sum), false};
    return RFX_SCAN_MISSED;
}

static rfx_outcome run(search job, rfx_axis axis, double start)
{
    rfx_sample last;
    axis.context = &job;
    const rfx_outcome outcome = rfx_scan(&axis, start, &last);
    job.s->lost = job.s->lost || outcome == RFX_SCAN_JUMPED;
    return outcome;
}

bool rfx_steady_search(rfx_steady *s, const rfx_goal *goal)
{
    search job = {.s = s, .wanted = goal, .finish_below = 0.1};
    const double fixed = rfx_steady_fixed_distillate(s);
    const double estimate = fixed > 0 ? fixed : rfx_steady_estimate_distillate(s);
    rfx_axis traffic = {visit_traffic, NULL, RFX_MOST_TRAFFIC, 1, 0};
    job.flows.held = (rfx_steady_spec){RFX_STEADY_DISTILLATE, estimate, 0};
    rfx_outcome outcome = RFX_SCAN_MISSED;
    if (fixed > 0) {
        outcome = run(job, traffic, 0);
    } else if (!rfx_is_purity(&goal->held)) {
        outcome =
            run(job, (rfx_axis){visit_split, NULL, WIDEST_SPLIT, 0.5, 0}, split_of(s, estimate));
    } else {
        const double weights[][2] = {{0, 0}, {1, 0}, {0, 1}};
        traffic.visit = visit_both;
        for (int k = 0; k < 3 && outcome != RFX_SCAN_SOLVED; k++) {
            job.weight[0] = weights[k][0];
            job.weight[1] = weights[k][1];
            outcome = run(job, traffic, 0);
        }
    }
    /* A purity that barely responds may stall between the search's tolerance and round-off. */
    return outcome == RFX_SCAN_SOLVED ||
           (s->nearest_miss < 1e-7 && rfx_steady_restore(s, s->nearest));
}

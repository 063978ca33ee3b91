/* Purity specifications. A purity may hardly respond to a flow and then jump, so it is not handed
 * to Newton's method from afar: a bracketing search moves through steady states set by flows. */
#include "base/error.h"
#include "column/steady/solver.h"

#include <math.h>

/* The searches run over ln(D/B) and over ln(least flow / feed), within these bounds. */
#define WIDEST_SPLIT 13.0
#define LEAST_TRAFFIC (-11.0)
#define MOST_TRAFFIC 11.0

enum { SLOT_TRIAL, SLOT_CLOSEST, SLOT_ORIGIN };

typedef enum outcome { FAILED, VISITED, SOLVED } outcome;

/* A steady state on a search's path. */
typedef struct sample {
    double at;
    double miss;
    double slope;
    bool blocked; /* a vanishing flow kept it from where it was asked to go */
} sample;

typedef struct search search;
struct search {
    rfx_steady *s;
    rfx_goal wanted;  /* the user's; `sought` is a purity */
    rfx_goal flows;   /* that of the present steady state */
    double weight[2]; /* with two purities: the sign with which each follows the distillate */
    bool warm;
    double closest; /* the smallest miss so far, whose state is in SLOT_CLOSEST */
};

/* One coordinate to search along. */
typedef struct axis {
    outcome (*visit)(search *job, double at, sample *found);
    double low;
    double high;
    double stride;    /* the longest step */
    double tolerance; /* on the miss; 0 to go on until the user's goal is met */
} axis;

static double split_of(const rfx_steady *s)
{
    return log(*rfx_steady_vapour(s, 0) / *rfx_steady_liquid(s, s->stages - 1));
}

static rfx_steady_spec distillate_at(const rfx_steady *s, double split)
{
    return (rfx_steady_spec){RFX_STEADY_DISTILLATE, s->products / (1 + exp(-split)), 0};
}

/* The slope of `form` by `by`, while `fixed` stays as it is. */
static double slope(rfx_linear_form form, rfx_linear_form by, rfx_linear_form fixed)
{
    return (form.by_distillate * fixed.by_boilup - form.by_boilup * fixed.by_distillate) /
           (by.by_distillate * fixed.by_boilup - by.by_boilup * fixed.by_distillate);
}

static rfx_linear_form split_form(const rfx_steady *s)
{
    return (rfx_linear_form){.by_distillate = 1 / *rfx_steady_vapour(s, 0) +
                                              1 / *rfx_steady_liquid(s, s->stages - 1)};
}

/* Hands a near miss to Newton's method, and comes back if that fails. */
static bool finish(search *job)
{
    rfx_steady *s = job->s;
    const rfx_limit limit = s->limit;
    rfx_steady_save(s, SLOT_TRIAL);
    if (rfx_steady_relax(s, &job->wanted, (rfx_pace){1e12, 0.2, 10}) && !s->limit.reached) {
        return true;
    }
    (void)rfx_steady_restore(s, SLOT_TRIAL);
    s->limit = limit;
    return false;
}

/* Moves to the steady state of job->flows, and leaves its slopes in `steps`. */
static outcome arrive(search *job)
{
    rfx_steady *s = job->s;
    job->warm = job->warm ? rfx_steady_move(s, &job->flows) : rfx_steady_settle(s, &job->flows);
    if (!job->warm) {
        return FAILED;
    }
    const bool both = rfx_is_purity(&job->wanted.held);
    const double miss = hypot(rfx_steady_purity_error(s, &job->wanted.sought),
                              both ? rfx_steady_purity_error(s, &job->wanted.held) : 0);
    if (!s->limit.held_gave_way && miss < job->closest) {
        const bool much_closer = miss < 0.5 * job->closest;
        job->closest = miss;
        rfx_steady_save(s, SLOT_CLOSEST);
        if (miss < 1e-10 || (miss < 0.1 && much_closer && finish(job))) {
            return SOLVED;
        }
    }
    return rfx_steady_linearise(s, 1e14) ? VISITED : FAILED;
}

/* Narrows a bracket by Newton's method, bisecting when that leaves it or is slow. */
static outcome narrow(search *job, const axis *along, sample other, sample *now)
{
    double last_miss = INFINITY;
    for (int k = 0; k < 80 && fabs(now->miss) > along->tolerance; k++) {
        double at = now->at - now->miss / now->slope;
        if (!((at - now->at) * (at - other.at) < 0) || fabs(now->miss) > 0.7 * last_miss) {
            at = (now->at + other.at) / 2;
        }
        if (fabs(now->at - other.at) < 1e-13) {
            break;
        }
        const sample before = *now;
        last_miss = fabs(now->miss);
        const outcome result = along->visit(job, at, now);
        if (result != VISITED) {
            return result;
        }
        other = now->miss * before.miss < 0 ? before : other;
    }
    return VISITED;
}

/* The miss has turned away between two samples without changing sign: looks for a dip through zero
 * by bisecting on the slope. On finding one, leaves a bracket in the two. */
static outcome probe_dip(search *job, const axis *along, sample *falling, sample *now)
{
    sample rising = *now;
    for (int k = 0; k < 12; k++) {
        const double width = fabs(rising.at - falling->at);
        const double reach = width * fmax(fabs(falling->slope), fabs(rising.slope));
        if (k > 1 && reach < 0.5 * fmin(fabs(falling->miss), fabs(rising.miss))) {
            break;
        }
        const outcome result = along->visit(job, (falling->at + rising.at) / 2, now);
        if (result != VISITED || now->miss * falling->miss <= 0) {
            return result;
        }
        *(now->slope * falling->slope > 0 ? falling : &rising) = *now;
    }
    return VISITED;
}

/* Walks from *now to the end of the axis in one direction, or to the first zero. */
static outcome walk(search *job, const axis *along, double direction, sample *now, bool *crossed)
{
    const double end = direction > 0 ? along->high : along->low;
    double stride = along->stride;
    for (int k = 0; k < 60 && (end - now->at) * direction > 1e-6; k++) {
        if (fabs(now->miss) <= along->tolerance) {
            *crossed = true;
            return VISITED;
        }
        sample before = *now;
        const double newton = -direction * now->miss / now->slope;
        stride = fmax(stride, along->stride * fabs(now->at) / 2);
        const double step = newton > 0 ? fmin(newton * (k > 3 ? 2 : 1), stride) : stride;
        outcome result =
            along->visit(job, now->at + direction * fmin(step, fabs(end - now->at)), now);
        const sample reached = *now;
        if (result == VISITED && now->miss * before.miss > 0 && newton > 0 &&
            direction * now->miss * now->slope > 0) {
            result = probe_dip(job, along, &before, now);
        }
        if (result != VISITED) {
            return result;
        }
        if (now->miss * before.miss <= 0) {
            *crossed = true;
            return narrow(job, along, before, now);
        }
        *now = reached;
        if (now->blocked) {
            break;
        }
    }
    return VISITED;
}

/* Looks for a zero of the miss: first the way it falls, then the other way. */
static outcome scan(search *job, const axis *along, double start, sample *now)
{
    outcome result = along->visit(job, start, now);
    if (result != VISITED) {
        return result;
    }
    const sample origin = *now;
    const double downhill = origin.miss * origin.slope > 0 ? -1 : 1;
    bool crossed = false;
    result = walk(job, along, downhill, now, &crossed);
    if (result == SOLVED || (crossed && along->tolerance > 0)) {
        return result;
    }
    *now = origin;
    job->warm = false;
    const outcome back = walk(job, along, -downhill, now, &crossed);
    return back == VISITED ? result : back;
}

/* One purity and a flow inside the column: the split is free. */
static outcome visit_split(search *job, double at, sample *found)
{
    rfx_steady *s = job->s;
    job->flows = (rfx_goal){job->wanted.held, distillate_at(s, at), 0};
    const outcome result = arrive(job);
    if (result == VISITED) {
        const rfx_steady_spec *purity = &job->wanted.sought;
        *found = (sample){
            split_of(s), rfx_steady_purity_error(s, purity),
            slope(rfx_steady_miss(s, purity), split_form(s), rfx_steady_miss(s, &job->wanted.held)),
            s->limit.reached};
    }
    return result;
}

static double slope_by_traffic(const rfx_steady *s, rfx_linear_form form, rfx_linear_form fixed)
{
    const rfx_linear_form least = rfx_steady_least_flow(s);
    return least.value * slope(form, least, fixed);
}

/* One purity and a known distillate: the traffic inside the column is free. */
static outcome visit_traffic(search *job, double at, sample *found)
{
    rfx_steady *s = job->s;
    job->flows.least_flow = s->total_feed * exp(at);
    const outcome result = arrive(job);
    if (result == VISITED) {
        const rfx_steady_spec *purity = &job->wanted.sought;
        *found = (sample){at, rfx_steady_purity_error(s, purity),
                          slope_by_traffic(s, rfx_steady_miss(s, purity), split_form(s)), false};
    }
    return result;
}

/* The two misses, each signed to rise with the distillate: their sum, or their difference. */
static rfx_linear_form combined(const search *job, double sign)
{
    const rfx_linear_form a = rfx_steady_miss(job->s, &job->wanted.held);
    const rfx_linear_form b = rfx_steady_miss(job->s, &job->wanted.sought);
    const double wa = job->weight[0];
    const double wb = job->weight[1] * sign;
    return (rfx_linear_form){wa * rfx_steady_purity_error(job->s, &job->wanted.held) +
                                 wb * rfx_steady_purity_error(job->s, &job->wanted.sought),
                             wa * a.by_distillate + wb * b.by_distillate,
                             wa * a.by_boilup + wb * b.by_boilup};
}

/* Two purities, at fixed traffic: the split that shares the miss between them. */
static outcome visit_balance(search *job, double at, sample *found)
{
    rfx_steady *s = job->s;
    job->flows.held = distillate_at(s, at);
    const outcome result = arrive(job);
    if (result == VISITED) {
        const rfx_linear_form least = rfx_steady_least_flow(s);
        if (job->weight[0] == 0) {
            job->weight[0] =
                copysign(1, slope(rfx_steady_miss(s, &job->wanted.held), split_form(s), least));
            job->weight[1] =
                copysign(1, slope(rfx_steady_miss(s, &job->wanted.sought), split_form(s), least));
        }
        const rfx_linear_form sum = combined(job, 1);
        *found = (sample){at, sum.value, slope(sum, split_form(s), least), false};
    }
    return result;
}

/* Two purities: the traffic that removes the shared miss. */
static outcome visit_both(search *job, double at, sample *found)
{
    rfx_steady *s = job->s;
    const axis balance = {visit_balance, -WIDEST_SPLIT, WIDEST_SPLIT, 0.5,
                          fmin(0.02, 0.05 * job->closest)};
    const double distillate = job->flows.held.value;
    job->flows.least_flow = s->total_feed * exp(at);
    sample inner;
    const outcome result =
        scan(job, &balance, log(distillate / (s->products - distillate)), &inner);
    if (result == VISITED) {
        const rfx_linear_form difference = combined(job, -1);
        *found = (sample){at, difference.value, slope_by_traffic(s, difference, combined(job, 1)),
                          false};
    }
    return result;
}

/* The distillate that two purities fix by the lever rule, or 0. */
static double distillate_by_balance(const rfx_steady *s)
{
    const rfx_steady_spec *specs = s->problem->specs;
    const int top = specs[1].quantity == RFX_STEADY_DISTILLATE_PURITY;
    const int i = specs[top].component;
    const int k = specs[!top].component;
    const bool binary = s->fed[i] + s->fed[k] >= s->total_feed * (1 - 1e-14);
    if (specs[0].quantity == specs[1].quantity || s->products != s->total_feed ||
        (i != k && !binary)) {
        return 0;
    }
    const double bottom = i == k ? specs[!top].value : 1 - specs[!top].value;
    return (s->fed[i] - s->total_feed * bottom) / (specs[top].value - bottom);
}

rfx_status rfx_steady_seek_purity(rfx_steady *s, rfx_error *error)
{
    const rfx_steady_spec *specs = s->problem->specs;
    const int purity = rfx_is_purity(&specs[1]);
    search job = {.s = s, .wanted = {specs[!purity], specs[purity], 0}, .closest = INFINITY};
    const rfx_steady_spec *other = &job.wanted.held;
    const double lever = rfx_is_purity(other) ? distillate_by_balance(s) : 0;
    const double estimate = lever > 0 ? lever : rfx_steady_estimate_distillate(s);
    axis along = {visit_traffic, LEAST_TRAFFIC, MOST_TRAFFIC, 1, 0};
    double start = 0;
    job.flows.held = (rfx_steady_spec){RFX_STEADY_DISTILLATE, estimate, 0};
    if (rfx_is_product_flow(other)) {
        job.flows.held = *other;
    } else if (!rfx_is_purity(other)) {
        along = (axis){visit_split, -WIDEST_SPLIT, WIDEST_SPLIT, 0.5, 0};
        start = log(estimate / (s->products - estimate));
    } else if (lever <= 0) {
        along.visit = visit_both;
    }
    sample last;
    const outcome result = scan(&job, &along, start, &last);
    if (result == SOLVED) {
        return RFX_OK;
    }
    if (result == FAILED)
        return rfx_steady_explain_failure(s, error);
    return RFX_FAILURE(error, RFX_ERR_INFEASIBLE, "the purity cannot be reached; closest miss %g",
                       job.closest);
}

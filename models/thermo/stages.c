/* A batch of stages: its memory, and its passage through the kernels eight stages at a time. */
#include "base/error.h"
#include "thermo/point.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Hands out arrays in turn; with no base, it only counts. */
typedef struct cursor {
    lanes *base;
    size_t used;
} cursor;

static lanes *take(cursor *memory, size_t count)
{
    memory->used += count;
    return memory->base ? memory->base + (memory->used - count) : NULL;
}

static void lay_out_point(rfx_point *point, const rfx_thermo *thermo, cursor *memory)
{
    const size_t n = (size_t)thermo->count;
    rfx_fluid *const phases[] = {&point->liquid, &point->vapour};
    for (int i = 0; i < 2; i++) {
        phases[i]->z = take(memory, n);
        phases[i]->ln_phi = take(memory, n);
        phases[i]->ln_phi_prime = take(memory, n);
        phases[i]->partial = take(memory, n);
        phases[i]->hessian = take(memory, n * n);
    }
    point->liquid.is_liquid = true;
    point->ln_k = take(memory, n);
    point->k = take(memory, n);
    point->dt = take(memory, n);
    point->g = take(memory, n);
    point->step = take(memory, n);
    point->scratch = take(memory, 8 * n + 2 * n * n);
    point->thermo = thermo;
    point->count = thermo->count;
}

static void lay_out(rfx_stages *s, const rfx_thermo *thermo, cursor *memory)
{
    const size_t n = (size_t)thermo->count;
    const size_t blocks = s->stride / LANES;
    double **const scalars[] = {&s->pressure,         &s->t,        &s->h_liquid,
                                &s->cp_liquid,        &s->h_vapour, &s->work->liquid_root,
                                &s->work->vapour_root};
    double **const vectors[] = {&s->x,
                                &s->k,
                                &s->y,
                                &s->g,
                                &s->dt,
                                &s->work->ln_k,
                                &s->work->ln_k_prime,
                                &s->work->solved_x};
    for (size_t i = 0; i < sizeof scalars / sizeof *scalars; i++) {
        *scalars[i] = (double *)take(memory, blocks);
    }
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) {
        *vectors[i] = (double *)take(memory, n * blocks);
    }
    s->dk = (double *)take(memory, n * n * blocks);
    s->dg = (double *)take(memory, n * n * blocks);
    lay_out_point(&s->work->block, thermo, memory);
    lay_out_point(&s->work->spare, thermo, memory);
}

static size_t stride_for(int count)
{
    return ((size_t)count + LANES - 1) / LANES * LANES;
}

size_t rfx_stages_size(const rfx_thermo *thermo, int count)
{
    struct rfx_stage_work work;
    cursor counted = {0};
    lay_out(&(rfx_stages){.stride = stride_for(count), .work = &work}, thermo, &counted);
    return sizeof(rfx_stages) + sizeof work + (counted.used + 1) * sizeof(lanes);
}

rfx_stages *rfx_stages_place(const rfx_thermo *thermo, int count, void *memory)
{
    rfx_stages *s = memory;
    char *const rest = (char *)(s + 1);
    s->count = count;
    s->stride = stride_for(count);
    s->work = (struct rfx_stage_work *)(rest + -(uintptr_t)rest % sizeof(lanes));
    lay_out(s, thermo, &(cursor){.base = (lanes *)(s->work + 1)});
    for (int j = 0; thermo->model == RFX_THERMO_CONSTANT_VOLATILITY && j < count; j++) {
        s->h_vapour[j] = 1;
    }
    return s;
}

rfx_status rfx_stages_create(const rfx_thermo *thermo, int count, rfx_stages **stages,
                             rfx_error *error)
{
    void *memory = calloc(1, rfx_stages_size(thermo, count));
    *stages = memory ? rfx_stages_place(thermo, count, memory) : NULL;
    return memory ? RFX_OK : RFX_OUT_OF_MEMORY(error);
}

void rfx_stages_free(rfx_stages *stages)
{
    free(stages);
}

void rfx_stages_forget(rfx_stages *stages)
{
    memset(stages->t, 0, stages->stride * sizeof *stages->t);
}

RFX_INLINE void gather(const rfx_stages *s, int first, const double *from, int rows, lanes *to)
{
    for (int i = 0; i < rows; i++) {
        to[i] = lanes_load(from + (size_t)i * s->stride + first, s->count - first);
    }
}

RFX_INLINE void scatter(const rfx_stages *s, int first, const lanes *from, int rows, double *to)
{
    for (int i = 0; to && i < rows; i++) {
        lanes_store(to + (size_t)i * s->stride + first, from[i]);
    }
}

RFX_INLINE rfx_point *load_block(const rfx_stages *s, int first)
{
    rfx_point *block = &s->work->block;
    gather(s, first, s->t, 1, &block->t);
    gather(s, first, s->pressure, 1, &block->p);
    gather(s, first, s->x, block->count, block->liquid.z);
    gather(s, first, s->work->ln_k, block->count, block->ln_k);
    gather(s, first, s->work->liquid_root, 1, &block->liquid.root);
    gather(s, first, s->work->vapour_root, 1, &block->vapour.root);
    return block;
}

static bool has_constant_volatility(const rfx_stages *s)
{
    return s->work->block.thermo->model == RFX_THERMO_CONSTANT_VOLATILITY;
}

RFX_CLONES static int volatility_bubble(rfx_stages *s)
{
    const rfx_thermo *thermo = s->work->block.thermo;
    lanes *const x = s->work->block.liquid.z;
    for (int first = 0; first < s->count; first += LANES) {
        gather(s, first, s->x, thermo->count, x);
        lanes mean = {0};
        for (int i = 0; i < thermo->count; i++) {
            mean += thermo->pure[i].volatility * x[i];
        }
        const lanes scale = 1 / mean;
        const lanes positive = lanes_by_sign(mean, lanes_of(NAN), scale);
        for (int lane = 0; !lanes_below(positive, INFINITY); lane++) {
            if (!isfinite(positive[lane])) {
                return first + lane;
            }
        }
        for (int i = 0; i < thermo->count; i++) {
            const lanes k = thermo->pure[i].volatility * scale;
            lanes_store(s->k + (size_t)i * s->stride + first, k);
            lanes_store(s->y + (size_t)i * s->stride + first, k * x[i]);
        }
    }
    return -1;
}

static void volatility_slopes(rfx_stages *s)
{
    const size_t n = (size_t)s->work->block.count;
    for (size_t i = 0; i < n; i++) {
        for (size_t at = 0; at < n * s->stride; at++) {
            s->dk[i * n * s->stride + at] = 1 - s->k[at];
        }
    }
}

/* Solves one lane of the block on its own, from nothing. */
static bool rescue(struct rfx_stage_work *work, int lane)
{
    rfx_point *block = &work->block;
    rfx_point *spare = &work->spare;
    spare->p = lanes_of(block->p[lane]);
    for (int i = 0; i < block->count; i++) {
        spare->liquid.z[i] = lanes_of(block->liquid.z[i][lane]);
    }
    if (!rfx_point_solve_cold(spare, rfx_bubble_solve, NULL)) {
        return false;
    }
    block->t[lane] = spare->t[0];
    block->liquid.root[lane] = block->vapour.root[lane] = 0;
    for (int i = 0; i < block->count; i++) {
        block->ln_k[i][lane] = spare->ln_k[i][0];
    }
    return true;
}

/* Returns -1, or the first lane that has no bubble point. */
static int solve_block(struct rfx_stage_work *work)
{
    unsigned failed = rfx_bubble_converge(&work->block);
    if (failed) {
        for (int lane = 0; lane < LANES; lane++) {
            if ((failed >> lane & 1U) && !rescue(work, lane)) {
                return lane;
            }
        }
        failed = rfx_bubble_converge(&work->block);
    }
    return failed ? __builtin_ctz(failed) : -1;
}

/* Moves t and ln K from the last liquid to this one along the tangent, which saves an iteration. */
RFX_INLINE void predict(const rfx_stages *s, int first, rfx_point *block)
{
    lanes shift = {0};
    for (int i = 0; i < block->count; i++) {
        const size_t at = (size_t)i * s->stride + (size_t)first;
        shift += lanes_load(s->dt + at, LANES) *
                 (block->liquid.z[i] - lanes_load(s->work->solved_x + at, LANES));
    }
    const lanes warming = lanes_clamp(shift / block->t, 0.05);
    block->t += block->t * warming;
    for (int i = 0; i < block->count; i++) {
        block->ln_k[i] +=
            warming * lanes_load(s->work->ln_k_prime + (size_t)i * s->stride + first, LANES);
    }
}

RFX_CLONES static int bubble(rfx_stages *s)
{
    for (int first = 0; first < s->count; first += LANES) {
        rfx_point *block = load_block(s, first);
        if (block->t[0] == 0) {
            rfx_bubble_guess(block);
        } else {
            predict(s, first, block);
        }
        const int failed = solve_block(s->work);
        if (failed >= 0) {
            return first + failed;
        }
        scatter(s, first, &block->t, 1, s->t);
        scatter(s, first, &block->liquid.h, 1, s->h_liquid);
        scatter(s, first, &block->liquid.cp, 1, s->cp_liquid);
        scatter(s, first, &block->vapour.h, 1, s->h_vapour);
        scatter(s, first, &block->liquid.root, 1, s->work->liquid_root);
        scatter(s, first, &block->vapour.root, 1, s->work->vapour_root);
        scatter(s, first, block->ln_k, block->count, s->work->ln_k);
        scatter(s, first, block->liquid.z, block->count, s->work->solved_x);
        for (int i = 0; i < block->count; i++) {
            lanes_store(s->work->ln_k_prime + (size_t)i * s->stride + first,
                        rfx_point_ln_k_prime(block, i));
        }
        scatter(s, first, block->k, block->count, s->k);
        scatter(s, first, block->vapour.z, block->count, s->y);
        scatter(s, first, block->g, block->count, s->g);
        scatter(s, first, block->dt, block->count, s->dt);
    }
    return -1;
}

int rfx_stages_bubble(rfx_stages *stages)
{
    return has_constant_volatility(stages) ? volatility_bubble(stages) : bubble(stages);
}

/* g by k, as a difference along the tangent to the bubble curve, which needs no iteration. */
RFX_INLINE void difference_g(rfx_stages *s, int first, int k)
{
    const rfx_point *block = &s->work->block;
    rfx_point *moved = &s->work->spare;
    const int n = block->count;
    /* A light trace moves the bubble point in proportion to its k. */
    const lanes added = 1e-7 / (1 + block->k[k]);
    const lanes dilution = 1 / (1 + added);
    moved->p = block->p;
    moved->t = block->t + added * block->dt[k];
    moved->liquid.root = block->liquid.root;
    moved->vapour.root = block->vapour.root;
    for (int i = 0; i < n; i++) {
        moved->liquid.z[i] = block->liquid.z[i] * dilution;
        moved->ln_k[i] = block->ln_k[i] + added * block->liquid.hessian[i * n + k];
    }
    moved->liquid.z[k] += added * dilution;
    rfx_bubble_properties(moved);
    const lanes scale = 1 / added;
    for (int i = 0; i < n; i++) {
        lanes_store(s->dg + (size_t)(i * n + k) * s->stride + first,
                    (moved->g[i] - block->g[i]) * scale);
    }
}

RFX_CLONES static void slopes(rfx_stages *s, bool with_dg)
{
    for (int first = 0; first < s->count; first += LANES) {
        rfx_point *block = load_block(s, first);
        rfx_bubble_properties(block);
        rfx_bubble_k_slopes(block);
        scatter(s, first, block->liquid.hessian, block->count * block->count, s->dk);
        for (int k = 0; with_dg && k < block->count; k++) {
            difference_g(s, first, k);
        }
    }
}

void rfx_stages_slopes(rfx_stages *stages, bool with_dg)
{
    if (has_constant_volatility(stages)) {
        volatility_slopes(stages);
    } else {
        slopes(stages, with_dg);
    }
}

RFX_CLONES static void vapour(rfx_stages *s, const double *y, double *h, double *partial,
                              double *heat_capacity)
{
    rfx_point *block = &s->work->block;
    rfx_fluid *phase = &block->vapour;
    for (int first = 0; first < s->count; first += LANES) {
        if (has_constant_volatility(s)) {
            phase->h = lanes_of(1);
            for (int i = 0; i < block->count; i++) {
                phase->partial[i] = phase->h;
            }
        } else {
            gather(s, first, s->t, 1, &block->t);
            gather(s, first, s->pressure, 1, &block->p);
            gather(s, first, y, block->count, phase->z);
            gather(s, first, s->work->vapour_root, 1, &phase->root);
            rfx_fluid_evaluate(block, phase, RFX_ENTHALPY);
        }
        scatter(s, first, &phase->h, 1, h);
        scatter(s, first, phase->partial, block->count, partial);
        scatter(s, first, &phase->cp, 1, heat_capacity);
    }
}

void rfx_stages_vapour(rfx_stages *stages, const double *y, double *h, double *partial,
                       double *heat_capacity)
{
    vapour(stages, y, h, partial, heat_capacity);
}

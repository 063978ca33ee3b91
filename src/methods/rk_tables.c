#include "methods/tables.h"

#include <math.h>
#include <stddef.h>

#define SQRT6 2.449489742783178098

static const rfx_rk_table euler = {.stages = 1, .order = 1, .b = {1}};

static const rfx_rk_table heun = {
    .stages = 2, .order = 2, .a = {{0}, {1}}, .b = {0.5, 0.5}, .c = {0, 1}};

/* Cameron and Gani (1988), equations 20 and 21. */
static const rfx_rk_table erk32 = {
    .stages = 3,
    .order = 3,
    .embedded_order = 2,
    .a = {{0}, {0.5}, {-1, 2}},
    .b = {1.0 / 6, 2.0 / 3, 1.0 / 6},
    .b_hat = {0, 1},
    .c = {0, 0.5, 1},
};

static const rfx_rk_table gill = {
    .stages = 4,
    .order = 4,
    .a = {{0}, {0.5}, {(M_SQRT2 - 1) / 2, 1 - M_SQRT1_2}, {0, -M_SQRT1_2, 1 + M_SQRT1_2}},
    .b = {1.0 / 6, (1 - M_SQRT1_2) / 3, (1 + M_SQRT1_2) / 3, 1.0 / 6},
    .c = {0, 0.5, 0.5, 1},
};

/* Fehlberg's pair, advanced with fifth order. The seventh stage is f at the new point. The
 * interpolant is the smooth quartic of fourth order with the least fifth-order error. */
#define FEHLBERG_B 16.0 / 135, 0, 6656.0 / 12825, 28561.0 / 56430, -9.0 / 50, 2.0 / 55
static const rfx_rk_table rkf45 = {
    .stages = 7,
    .order = 5,
    .embedded_order = 4,
    .a = {{0},
          {1.0 / 4},
          {3.0 / 32, 9.0 / 32},
          {1932.0 / 2197, -7200.0 / 2197, 7296.0 / 2197},
          {439.0 / 216, -8, 3680.0 / 513, -845.0 / 4104},
          {-8.0 / 27, 2, -3544.0 / 2565, 1859.0 / 4104, -11.0 / 40},
          {FEHLBERG_B}},
    .b = {FEHLBERG_B},
    .b_hat = {25.0 / 216, 0, 1408.0 / 2565, 2197.0 / 4104, -1.0 / 5},
    .c = {0, 1.0 / 4, 3.0 / 8, 12.0 / 13, 1, 1.0 / 2, 1},
    .dense = {4,
              {{1, -2.501294978252285, 2.476664030578626, -0.8568505338078277},
               {0},
               {0, 4.954309379617563, -7.832673340131802, 3.397350315290069},
               {0, -3.490374479010093, 9.005274919388233, -5.008768950036131},
               {0, 1.190676156583669, -3.101352313167342, 1.730676156583672},
               {0, -1.653316078938853, 3.452086703332275, -1.762406988029778},
               {0, 1.5, -4, 2.5}}},
};

/* Dormand and Prince's pair, with Shampine's interpolant as SciPy tabulates it. */
#define DORMAND_PRINCE_B 35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84
static const rfx_rk_table dopri5 = {
    .stages = 7,
    .order = 5,
    .embedded_order = 4,
    .a = {{0},
          {1.0 / 5},
          {3.0 / 40, 9.0 / 40},
          {44.0 / 45, -56.0 / 15, 32.0 / 9},
          {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
          {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
          {DORMAND_PRINCE_B}},
    .b = {DORMAND_PRINCE_B},
    .b_hat = {5179.0 / 57600, 0, 7571.0 / 16695, 393.0 / 640, -92097.0 / 339200, 187.0 / 2100,
              1.0 / 40},
    .c = {0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1},
    .dense =
        {4,
         {{1, -8048581381.0 / 2820520608, 8663915743.0 / 2820520608, -12715105075.0 / 11282082432},
          {0},
          {0, 131558114200.0 / 32700410799, -68118460800.0 / 10900136933,
           87487479700.0 / 32700410799},
          {0, -1754552775.0 / 470086768, 14199869525.0 / 1410260304, -10690763975.0 / 1880347072},
          {0, 127303824393.0 / 49829197408, -318862633887.0 / 49829197408,
           701980252875.0 / 199316789632},
          {0, -282668133.0 / 205662961, 2019193451.0 / 616988883, -1453857185.0 / 822651844},
          {0, 40617522.0 / 29380423, -110615467.0 / 29380423, 69997945.0 / 29380423}}},
};

static const rfx_rk_table backward_euler = {
    .stages = 1, .order = 1, .a = {{1}}, .b = {1}, .c = {1}};

/* Alexander's formula with Cash's embedded one: Cameron and Gani (1988), equations 24 to 26. */
#define DIRK_GAMMA 0.43586652150845900
#define DIRK_B 1.20849664917601007, -0.64436317068446907, DIRK_GAMMA
static const rfx_rk_table dirk32 = {
    .stages = 3,
    .order = 3,
    .embedded_order = 2,
    .a = {{DIRK_GAMMA}, {0.28206673924577050, DIRK_GAMMA}, {DIRK_B}},
    .b = {DIRK_B},
    .b_hat = {0.77263012766755107, 1 - 0.77263012766755107},
    .c = {DIRK_GAMMA, (1 + DIRK_GAMMA) / 2, 1},
};

/* Kennedy and Carpenter's ESDIRK4(3)6L[2]SA (NASA/TM-2016-219173, table 16). Its first two columns
 * are equal, in the interpolant too. */
#define TWICE(...) __VA_ARGS__, __VA_ARGS__
#define ESDIRK_B                                                                                   \
    TWICE((1181 - 987 * M_SQRT2) / 13782), 47 * (1783 * M_SQRT2 - 267) / 273343,                   \
        16 * (22922 - 3525 * M_SQRT2) / 571953, -15625 * (97 + 376 * M_SQRT2) / 90749876, 0.25
static const rfx_rk_table esdirk43 = {
    .stages = 6,
    .order = 4,
    .embedded_order = 3,
    .a = {{0},
          {TWICE(0.25)},
          {TWICE((1 - M_SQRT2) / 8), 0.25},
          {TWICE((5 - 7 * M_SQRT2) / 64), 7 * (1 + M_SQRT2) / 32, 0.25},
          {TWICE((-13796 - 54539 * M_SQRT2) / 125000), (506605 + 132109 * M_SQRT2) / 437500,
           166 * (376 * M_SQRT2 - 97) / 109375, 0.25},
          {ESDIRK_B}},
    .b = {ESDIRK_B},
    .b_hat = {TWICE(-480923228411.0 / 4982971448372), 6709447293961.0 / 12833189095359,
              3513175791894.0 / 6748737351361, -498863281070.0 / 6042575550617,
              2077005547802.0 / 8945017530137},
    .c = {0, 0.5, (2 - M_SQRT2) / 4, 5.0 / 8, 26.0 / 25, 1},
    .dense = {4,
              {TWICE({11963910384665.0 / 12483345430363, -69996760330788.0 / 18526599551455,
                      32473635429419.0 / 7030701510665, -14668528638623.0 / 8083464301755}),
               {-28603264624.0 / 1970169629981, 102610171905103.0 / 26266659717953,
                -38866317253841.0 / 6249835826165, 21103455885091.0 / 7774428730952},
               {-3524425447183.0 / 2683177070205, 74957623907620.0 / 12279805097313,
                -26705717223886.0 / 4265677133337, 30155591475533.0 / 15293695940061},
               {-17173522440186.0 / 10195024317061, 113853199235633.0 / 9983266320290,
                -121105382143155.0 / 6658412667527, 119853375102088.0 / 14336240079991},
               {27308879169709.0 / 13030500014233, -84229392543950.0 / 6077740599399,
                1102028547503824.0 / 51424476870755, -63602213973224.0 / 6753880425717}}},
};

/* Collocation at the Radau points. Its stage vectors are v_j = Y_j - y, and the interpolant is the
 * cubic through them. */
#define RADAU_B (16 - SQRT6) / 36, (16 + SQRT6) / 36, 1.0 / 9
static const rfx_rk_table radau5 = {
    .stages = 3,
    .order = 5,
    .a = {{(88 - 7 * SQRT6) / 360, (296 - 169 * SQRT6) / 1800, (-2 + 3 * SQRT6) / 225},
          {(296 + 169 * SQRT6) / 1800, (88 + 7 * SQRT6) / 360, (-2 - 3 * SQRT6) / 225},
          {RADAU_B}},
    .b = {RADAU_B},
    .c = {(4 - SQRT6) / 10, (4 + SQRT6) / 10, 1},
    .dense = {3,
              {{(13 + 7 * SQRT6) / 3, (-23 - 22 * SQRT6) / 3, (10 + 15 * SQRT6) / 3},
               {(13 - 7 * SQRT6) / 3, (-23 + 22 * SQRT6) / 3, (10 - 15 * SQRT6) / 3},
               {1.0 / 3, -8.0 / 3, 10.0 / 3}}},
};

const rfx_rk_table *rfx_rk_table_of(rfx_method method)
{
    static const rfx_rk_table *const tables[] = {
        [RFX_METHOD_EULER] = &euler,
        [RFX_METHOD_HEUN] = &heun,
        [RFX_METHOD_ERK32] = &erk32,
        [RFX_METHOD_GILL] = &gill,
        [RFX_METHOD_RKF45] = &rkf45,
        [RFX_METHOD_DOPRI5] = &dopri5,
        [RFX_METHOD_BACKWARD_EULER] = &backward_euler,
        [RFX_METHOD_DIRK32] = &dirk32,
        [RFX_METHOD_ESDIRK43] = &esdirk43,
        [RFX_METHOD_RADAU5] = &radau5,
    };
    return (size_t)method < sizeof tables / sizeof(const rfx_rk_table *) ? tables[method] : NULL;
}

/* What expressions mean, and that the compiled forms agree with the plain evaluator. The latter
 * works out initial values, so `state plain = e` and `y' = e` set the two side by side. */
#include "models.h"

#include <stdio.h>
#include <stdlib.h>

enum { TEXT_SIZE = 40000 };

static void check_value(const char *expression, double expected)
{
    char text[TEXT_SIZE];
    (void)snprintf(text, sizeof text,
                   "state x = 0.3\nstate y = 2\nstate plain = %s\nx' = %s\ny' = 0\nplain' = 0",
                   expression, expression);
    started run = start_text(text);
    double *f = rates(&run);
    assert_near(run.y[2], expected, 4e-15 * fabs(expected));
    assert_near(f[0], expected, 4e-15 * fabs(expected));
    assert_exact_jacobian(&run, 1e-7);
    free(f);
    finish(&run);
}

static void operators_bind_as_in_mathematics(void **state)
{
    (void)state;
    check_value("-y^2", -4);
    check_value("y^-1", 0.5);
    check_value("y**3**y", 512);
    check_value("1 - y - 3 + +y*3/4/y", -3.25);
    check_value("y^0 + y^0.5 + y^-2.5 + y^7 + y^20", 1 + sqrt(2) + pow(2, -2.5) + 128 + 1048576);
    check_value("(1e16 + floor(y/1.5)) - 1e16", 0);
    check_value("(y > 1) + (y <= 1) + (x != y) + (x == y) + (y >= 1) + (x < 1)", 4);
    check_value("not x > 1 and y > 1 or x > 5", 1);
    check_value("(0 < x < 1) + (0 < y < 1)", 1);
    check_value("if(y, 3, 4) + if(not y, 30, 40)", 43);
    check_value("2×y·x ÷ 4 + (y ≥ 1) + π - pi", 1.3);
    check_value("sum(i in 1..3, j in 1..i, j*y) + sum(i in 1..0, y)", 20);
}

static void functions_are_those_of_the_c_library(void **state)
{
    (void)state;
    const double x = 0.3;
    const struct {
        const char *text;
        double value;
    } cases[] = {
        {"exp(x)", exp(x)},
        {"exp2(x)", exp2(x)},
        {"expm1(x)", expm1(x)},
        {"log(x)", log(x)},
        {"ln(x)", log(x)},
        {"log2(x)", log2(x)},
        {"log10(x)", log10(x)},
        {"log1p(x)", log1p(x)},
        {"sqrt(x)", sqrt(x)},
        {"cbrt(-x)", -cbrt(x)},
        {"sin(x)", sin(x)},
        {"cos(x)", cos(x)},
        {"tan(x)", tan(x)},
        {"asin(x)", asin(x)},
        {"acos(x)", acos(x)},
        {"atan(x)", atan(x)},
        {"sinh(x)", sinh(x)},
        {"cosh(x)", cosh(x)},
        {"tanh(x)", tanh(x)},
        {"asinh(x)", asinh(x)},
        {"acosh(y)", acosh(2)},
        {"atanh(x)", atanh(x)},
        {"erf(x)", erf(x)},
        {"erfc(x)", erfc(x)},
        {"tgamma(x)", tgamma(x)},
        {"lgamma(-x)", lgamma(-x)},
        {"pow(x, y)", x * x},
        {"atan2(x, -y)", atan2(x, -2)},
        {"hypot(x, y)", hypot(x, 2)},
        {"abs(-x)", x},
        {"min(y, x, 1)", x},
        {"max(x, 1, y)", 2},
        {"mod(-x, y)", 1.7},
        {"fmod(-x, y)", -x},
        {"floor(-x)", -1},
        {"ceil(x)", 1},
        {"round(9*x)", 3},
        {"trunc(-9*x)", -2},
        {"sign(-x)", -1},
        {"copysign(y, -x)", -2},
    };
    for (int k = 0; k < COUNT(cases); k++) {
        check_value(cases[k].text, cases[k].value);
    }
}

static void an_untaken_branch_leaks_nothing(void **state)
{
    (void)state;
    check_value("if(x > 1, sqrt(x - 1)*log(x - y), x*y)", 0.6);
    started run = start_text("state x = -1\nlet root = sqrt(x)\nx' = if(x > 0, root, 3*x)");
    assert_exact_jacobian(&run, 1e-7);
    finish(&run);
}

typedef struct writer {
    char text[TEXT_SIZE];
    size_t length;
    uint64_t seed;
    bool lets; /* may be used */
} writer;

/* Copies a template, with a random expression for each @. All are smooth and of modest size. */
static void write_expression(writer *out, int depth)
{
    static const char *const leaves[] = {"u[i,j]",
                                         "u[i,j]",
                                         "s",
                                         "k",
                                         "1.5",
                                         "w[j]",
                                         "i/N",
                                         "t",
                                         "u[1,j]",
                                         "u[N+1-i,j]",
                                         "u[i,mod(j,M)+1]",
                                         "u[mod(i*i,N)+1,mod(7*j,M)+1]",
                                         "if(j>1,u[i,j-1],0)",
                                         "if(i<N and j<M,u[i+1,j+1],s)",
                                         "sum(m in 1..M,u[i,m])/M",
                                         "sum(m in 1..3,m*u[m,j])/6",
                                         "u[i,M+1-j]",
                                         "w[j]*i/N",
                                         "u[mod(j,N)+1,j]",
                                         "u[i,mod(3*j-i,M)+1]",
                                         "u[i,min(j+2,M)]",
                                         "if(2*j-1>M/2,u[i,j],w[M+1-j])",
                                         "if(-j*i>=-14 or j==M-2,s,u[N,j])",
                                         "u[i,if(j<M-1,j+2,1)]",
                                         "sum(m in 1..j,w[m]*u[i,j+1-m])/j",
                                         "(sum(m in 1..M,w[j]*cos(j)*u[i,m]+m/M)>M/2)",
                                         "light[i,mod(j+3,M)+1]",
                                         "light[i,j]",
                                         "heavy[j]",
                                         "chain[j]"};
    static const char *const forms[] = {"(@+@)",
                                        "(@-@)",
                                        "@*@",
                                        "(@-@*@)",
                                        "((@+@)*@-@)",
                                        "@/(2+(@)^2)",
                                        "sin(@)",
                                        "tanh(@)^3",
                                        "(-@)",
                                        "exp(cos(@))",
                                        "sqrt(1+(@)^2)",
                                        "(2+sin(@))^cos(@)",
                                        "if(i==j,@,@)",
                                        "if(mod(j,3)==0,@,@)",
                                        "if(u[i,j]>0.5,@,@)"};
    const char *form = depth > 0
                           ? forms[(int)uniform(&out->seed, 0, COUNT(forms))]
                           : leaves[(int)uniform(&out->seed, 0, COUNT(leaves) - 4 * !out->lets)];
    for (; *form; form++) {
        if (*form == '@') {
            write_expression(out, depth - 1 - (uniform(&out->seed, 0, 1) < 0.3));
        } else {
            out->text[out->length++] = *form;
        }
    }
    out->text[out->length] = '\0';
}

static started start_random_model(uint64_t seed, int rows, int columns)
{
    writer rate = {.seed = seed, .lets = seed % 4 != 0};
    write_expression(&rate, 3);
    char text[3 * TEXT_SIZE];
    (void)snprintf(text, sizeof text,
                   "param N = %d\nparam M = %d\nparam k = 0.7\nparam w[j in 1..M] = cos(j)\n"
                   "state u[i in 1..N, j in 1..M] = sin(3*i + 7*j)\nstate s = 0.4\ns' = 0\n"
                   "let light[i in 1..N, j in 1..M] = u[i,j]*s + w[j]\n"
                   "let heavy[j in 1..M] = exp(u[2,j]*light[1,j])/3\n"
                   "let chain[j in 1..M] = if(j > 1, chain[j-1]/2, 0) + heavy[j]*u[3,j]\n"
                   "u[i in 1..N, j in 1..M]' = %s\n"
                   "state plain[i in 1..N, j in 1..M] = %s\nplain[i in 1..N, j in 1..M]' = 0\n"
                   "time 0.2 .. 1",
                   rows, columns, rate.text, rate.text);
    return start_text(text);
}

static void blocks_agree_with_the_plain_evaluator(void **state)
{
    (void)state;
    const int shapes[][2] = {{3, 2}, {4, 21}, {19, 5}, {3, 130}, {18, 19}};
    for (int seed = 0; seed < 300; seed++) {
        const int *shape = shapes[seed % COUNT(shapes)];
        const int count = shape[0] * shape[1];
        started run = start_random_model((uint64_t)seed, shape[0], shape[1]);
        double *f = rates(&run);
        for (int k = 0; k < count; k++) {
            assert_near(f[k], run.y[count + 1 + k], 1e-12 * (1 + fabs(f[k])));
            assert_near(f[count + 1 + k], 0, 0);
        }
        free(f);
        finish(&run);
    }
}

static void derivatives_agree_with_differences(void **state)
{
    (void)state;
    const int shapes[][2] = {{3, 2}, {3, 20}, {13, 4}};
    for (int seed = 1000; seed < 1090; seed++) {
        const int *shape = shapes[seed % COUNT(shapes)];
        started run = start_random_model((uint64_t)seed, shape[0], shape[1]);
        assert_exact_jacobian(&run, 1e-6);
        finish(&run);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operators_bind_as_in_mathematics),
        cmocka_unit_test(functions_are_those_of_the_c_library),
        cmocka_unit_test(an_untaken_branch_leaks_nothing),
        cmocka_unit_test(blocks_agree_with_the_plain_evaluator),
        cmocka_unit_test(derivatives_agree_with_differences),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "cli/vocabulary.h"

#include "base/error.h"
#include "base/nearest.h"

#include <string.h>

static const command commands[] = {
    {"run", RUN, "FILE", "integrate a column (.yaml, .yml) or a system (.ode)",
     "column.yaml --select D,B,T --every \"5 min\" --report column.html", execute_run},
    {"steady", STEADY, "FILE", "find the steady state", "column.yaml --profile", execute_steady},
    {"linearize", LINEARIZE, "FILE", "give gains, time constants and A, B, C, D at steady state",
     "column.yaml --matrices column", execute_linearize},
    {"sweep", SWEEP, "FILE", "solve many cases on every core, a row a case",
     "model.ode --vary eta=10:100:16 --vary k=1e-3:1:4:log", execute_sweep},
    {"check", CHECK, "FILE", "read and describe a model without solving it",
     "model.ode --verify-jacobian", execute_check},
    {"methods", METHODS, "", "list the integration methods", NULL, execute_methods},
    {"components", COMPONENTS, "[NAME]", "list the built-in components, or describe one",
     "isobutane", execute_components},
    {0},
};

enum {
    STEPPING = RUN | SWEEP,
    TABULATING = STEPPING | STEADY,
    SOLVING = TABULATING | LINEARIZE,
    LOADING = SOLVING | CHECK,
    ANY = LOADING | METHODS | COMPONENTS
};

const option_spec option_specs[OPTION_COUNT] = {
    [OPTION_SET] = {"--set", "NAME=VALUE", LOADING, "override a param, or a key of a column file",
                    .repeatable = true},
    [OPTION_UNTIL] = {"--until", "T", STEPPING, "the end time"},
    [OPTION_VARY] = {"--vary", "NAME=RANGE", SWEEP,
                     "an axis of the grid: FROM:TO:COUNT[:log], or A,B,...", .repeatable = true},
    [OPTION_CASES] = {"--cases", "FILE", SWEEP, "a CSV of cases, headed by the names to set"},
    [OPTION_STEADY] = {"--steady", NULL, SWEEP, "find steady states instead of integrating"},
    [OPTION_INPUTS] = {"--inputs", "A,B", LINEARIZE, "the inputs: params, or a column's inputs"},
    [OPTION_OUTPUTS] = {"--outputs", "A,B", LINEARIZE, "the outputs; --select means the same"},
    [OPTION_AT] = {"--at", "T,T,...", RUN, "rows at these times (default: 101 even rows)"},
    [OPTION_EVERY] = {"--every", "DT", RUN, "rows this far apart"},
    [OPTION_STEPS] = {"--steps", NULL, RUN, "a row at every step"},
    [OPTION_SELECT] = {"--select", "A,B", SOLVING,
                       "only these outputs; an array's name stands for all of it"},
    [OPTION_PROFILE] = {"--profile", NULL, STEADY, "a row for each stage of a column"},
    [OPTION_DIGITS] = {"--digits", "N", TABULATING,
                       "significant digits (default: all; 6 on a terminal)"},
    [OPTION_OUTPUT] = {"--output", "FILE", ANY, "write there, not to standard output", "-o"},
    [OPTION_MATRICES] = {"--matrices", "PREFIX", LINEARIZE,
                         "write PREFIX_A.mtx to PREFIX_D.mtx (Matrix Market)"},
    [OPTION_STATS] = {"--stats", "FILE", RUN | STEADY, "write statistics as JSON"},
    [OPTION_REPORT] = {"--report", "FILE", RUN, "write plots as one page (.html) or image (.svg)"},
    [OPTION_TRACE] = {"--trace", "FILE", RUN, "write a CSV row on each step's size and error"},
    [OPTION_SAVE] = {"--save", "FILE", RUN, "save the state at the end, on Ctrl-C and regularly"},
    [OPTION_SAVE_EVERY] = {"--save-every", "SECONDS", RUN, "how regularly (default 60)"},
    [OPTION_RESUME] = {"--resume", "FILE", RUN, "carry on from a saved state"},
    [OPTION_METHOD] = {"--method", "NAME", STEPPING | CHECK,
                       "auto (default), or one from `reflux methods`", .repeatable = true},
    [OPTION_RTOL] = {"--rtol", "X", SOLVING, "relative tolerance (default 1e-6)",
                     .repeatable = true},
    [OPTION_ATOL] = {"--atol", "X", SOLVING, "absolute tolerance (default 1e-9)",
                     .repeatable = true},
    [OPTION_TOL] = {"--tol", "X", SOLVING, "both tolerances", .repeatable = true},
    [OPTION_LINEAR] = {"--linear", "NAME", LOADING,
                       "auto (default), dense, klu, banded, umfpack or gmres", .repeatable = true},
    [OPTION_ORDERING] = {"--ordering", "NAME", LOADING, "auto (default), amd or colamd",
                         .repeatable = true},
    [OPTION_JACOBIAN] = {"--jacobian", "KIND", LOADING, "exact (default) or numeric",
                         .repeatable = true},
    [OPTION_VERIFY_JACOBIAN] = {"--verify-jacobian", NULL, CHECK,
                                "hold the Jacobian against differences of f"},
    [OPTION_FIRST_STEP] = {"--first-step", "H", STEPPING, "the length of the first step"},
    [OPTION_MAX_STEP] = {"--max-step", "H", STEPPING, "the longest step"},
    [OPTION_MAX_STEPS] = {"--max-steps", "N", STEPPING, "fail after this many steps"},
    [OPTION_FIXED_STEP] = {"--fixed-step", "H", STEPPING, "steps of this length, uncontrolled"},
    [OPTION_QUICK_SWITCH] = {"--quick-switch", NULL, STEPPING,
                             "vmrk32: switch after five Euler successes in a row"},
    [OPTION_THREADS] = {"--threads", "N", LOADING, "threads (default 1; for a sweep, every core)",
                        .repeatable = true},
    [OPTION_QUIET] = {"--quiet", NULL, TABULATING, "no summary and no progress bar", "-q"},
    [OPTION_HELP] = {"--help", NULL, ANY, "this text", "-h"},
    [OPTION_VERSION] = {"--version", NULL, ANY, "the version"},
};

static rfx_status unknown(const char *kind, const rfx_nearest *nearest, rfx_error *error)
{
    rfx_error_set(error, "unknown %s '%s'; ", kind, nearest->wanted);
    if (nearest->best) {
        rfx_error_append(error, "did you mean '%s'?", nearest->best);
    } else {
        rfx_error_append(error, "see `reflux --help`");
    }
    return RFX_ERR_INPUT;
}

rfx_status command_find(const char *name, const command **found, rfx_error *error)
{
    rfx_nearest nearest = {.wanted = name};
    for (const command *known = commands; known->name; known++) {
        if (strcmp(name, known->name) == 0) {
            *found = known;
            return RFX_OK;
        }
        rfx_nearest_offer(&nearest, known->name);
    }
    if (strchr(name, '.')) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "a command comes first; try `reflux run %s`",
                           name);
    }
    return unknown("command", &nearest, error);
}

rfx_status option_find(const char *name, option_id *found, rfx_error *error)
{
    rfx_nearest nearest = {.wanted = name};
    for (option_id id = 0; id < OPTION_COUNT; id++) {
        const option_spec *spec = &option_specs[id];
        if (strcmp(name, spec->name) == 0 ||
            (spec->short_name && strcmp(name, spec->short_name) == 0)) {
            *found = id;
            return RFX_OK;
        }
        rfx_nearest_offer(&nearest, spec->name);
    }
    return unknown("option", &nearest, error);
}

static void print_options(FILE *stream, unsigned command_bit)
{
    for (option_id id = 0; id < OPTION_COUNT; id++) {
        const option_spec *spec = &option_specs[id];
        if (spec->commands & command_bit) {
            char form[64];
            rfx_format(form, sizeof form, "%s%s%s %s", spec->short_name ? spec->short_name : "",
                       spec->short_name ? ", " : "", spec->name, spec->value ? spec->value : "");
            fprintf(stream, "  %-21s %s\n", form, spec->help);
        }
    }
}

void vocabulary_print_help(FILE *stream, const command *topic)
{
    if (topic) {
        fprintf(stream, "usage: reflux %s %s%s[OPTION...]\n       %s\n\nOptions:\n", topic->name,
                topic->operands, *topic->operands ? " " : "", topic->summary);
        print_options(stream, topic->bit);
        if (topic->example) {
            fprintf(stream, "\nExample:\n  reflux %s %s\n", topic->name, topic->example);
        }
        return;
    }
    fputs("usage: reflux COMMAND [FILE] [OPTION...]\n"
          "       simulate distillation columns and large systems of differential equations\n"
          "\nCommands:\n",
          stream);
    for (const command *known = commands; known->name; known++) {
        fprintf(stream, "  %-10s %-7s %s\n", known->name, known->operands, known->summary);
    }
    fputs("\nOptions of run (`reflux COMMAND --help` lists those of any command):\n", stream);
    print_options(stream, RUN);
    fputs("\nExit status: 0 done, 1 the solution failed, 2 bad input or usage.\n", stream);
}

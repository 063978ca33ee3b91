/* Finding a built-in component by any of its names. */
#include "base/error.h"
#include "base/nearest.h"
#include "base/text.h"
#include "reflux/components.h"

#include <stdbool.h>
#include <string.h>

static const char *skip_separators(const char *text)
{
    while (*text == ' ' || *text == '\t' || *text == '-' || *text == '_') {
        text++;
    }
    return text;
}

/* `known` ends at a semicolon or at its terminator. */
static bool same_name(const char *wanted, const char *known)
{
    for (;; wanted++, known++) {
        wanted = skip_separators(wanted);
        known = skip_separators(known);
        if (*known == '\0' || *known == ';') {
            return *wanted == '\0';
        }
        if (rfx_text_lower(*wanted) != rfx_text_lower(*known)) {
            return false;
        }
    }
}

static const char *next_synonym(const char *synonym)
{
    const char *end = strchr(synonym, ';');
    return end ? end + 2 : NULL;
}

static bool is_called(const rfx_component *component, const char *name)
{
    for (const char *synonym = component->synonyms; synonym; synonym = next_synonym(synonym)) {
        if (same_name(name, synonym)) {
            return true;
        }
    }
    return same_name(name, component->name) || same_name(name, component->cas);
}

static const char *nearest_component(const char *name)
{
    rfx_nearest nearest = {.wanted = name};
    const char *best = NULL;
    const rfx_component *component = NULL;
    for (int i = 0; (component = rfx_component_at(i)); i++) {
        rfx_nearest_offer(&nearest, component->name);
        best = nearest.best == component->name ? component->name : best;
        for (const char *synonym = component->synonyms; synonym; synonym = next_synonym(synonym)) {
            char word[RFX_NAME_SIZE];
            rfx_format(word, sizeof word, "%.*s", (int)strcspn(synonym, ";"), synonym);
            rfx_nearest_offer(&nearest, word);
            if (nearest.best == word) {
                best = nearest.best = component->name;
            }
        }
    }
    return best;
}

rfx_status rfx_component_find(const char *name, const rfx_component **component, rfx_error *error)
{
    if (!name || !component) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "a component needs a name");
    }
    const rfx_component *isomers[2] = {NULL, NULL};
    for (int i = 0; (*component = rfx_component_at(i)); i++) {
        if (is_called(*component, name)) {
            return RFX_OK;
        }
        if (same_name(name, (*component)->formula)) {
            isomers[isomers[0] ? 1 : 0] = *component;
        }
    }
    if (isomers[1]) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "'%s' could be %s or %s; give the name", name,
                           isomers[0]->name, isomers[1]->name);
    }
    if (isomers[0]) {
        *component = isomers[0];
        return RFX_OK;
    }
    const char *nearest = nearest_component(name);
    rfx_error_set(error, "unknown component '%s'", name);
    if (nearest) {
        rfx_error_append(error, "; did you mean '%s'?", nearest);
    } else {
        rfx_error_append(error, "; give its constants, or choose one from `reflux components`");
    }
    return RFX_ERR_INPUT;
}

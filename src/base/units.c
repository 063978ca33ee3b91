#include "base/units.h"

#include "base/error.h"
#include "base/nearest.h"
#include "base/number.h"
#include "base/text.h"

#include <math.h>
#include <string.h>

enum { MOLE, KILOGRAM, METRE, SECOND, KELVIN };
enum { LONGEST_UNIT = 80, MOST_SPELLINGS = 10 };

#define AMOUNT [MOLE] = 1
#define MASS [KILOGRAM] = 1
#define LENGTH [METRE] = 1
#define TIME [SECOND] = 1
#define TEMPERATURE [KELVIN] = 1
#define PRESSURE MASS, [METRE] = -1, [SECOND] = -2
#define ENERGY MASS, [METRE] = 2, [SECOND] = -2
#define POWER MASS, [METRE] = 2, [SECOND] = -3

/* Exact by definition. The calorie is the thermochemical one, the Btu the International Table's. */
#define ATMOSPHERE 101325.0
#define GRAVITY 9.80665
#define POUND 0.45359237
#define INCH 0.0254
#define PSI (POUND * GRAVITY / (INCH * INCH))
#define MM_OF_MERCURY 133.322387415
#define CALORIE 4.184
#define BTU 1055.05585262

static const struct {
    const char *spellings[MOST_SPELLINGS];
    rfx_unit unit;
} atoms[] = {
    {{"%", "percent"}, {.scale = 1e-2}},
    {{"mol%", "mole%", "%mol"}, {.scale = 1e-2, .by_mole = true}},
    {{"wt%", "mass%", "%wt", "w%"}, {.scale = 1e-2, .by_mass = true}},
    {{"ppm"}, {.scale = 1e-6}},
    {{"ppmw"}, {.scale = 1e-6, .by_mass = true}},
    {{"ppb"}, {.scale = 1e-9}},
    {{"s", "sec", "secs", "second", "seconds"}, {.scale = 1, .exponents = {TIME}}},
    {{"ms"}, {.scale = 1e-3, .exponents = {TIME}}},
    {{"min", "mins", "minute", "minutes"}, {.scale = 60, .exponents = {TIME}}},
    {{"h", "hr", "hrs", "hour", "hours"}, {.scale = 3600, .exponents = {TIME}}},
    {{"d", "day", "days"}, {.scale = 86400, .exponents = {TIME}}},
    {{"mol", "mole", "moles", "mols", "gmol", "gmole"}, {.scale = 1, .exponents = {AMOUNT}}},
    {{"mmol"}, {.scale = 1e-3, .exponents = {AMOUNT}}},
    {{"Mmol"}, {.scale = 1e6, .exponents = {AMOUNT}}},
    {{"kmol", "kmole", "kmoles", "kmols", "kgmol", "kgmole"},
     {.scale = 1e3, .exponents = {AMOUNT}}},
    {{"lbmol", "lbmole", "lbmoles", "lbmols"}, {.scale = 1e3 * POUND, .exponents = {AMOUNT}}},
    {{"g", "gram", "grams"}, {.scale = 1e-3, .exponents = {MASS}}},
    {{"kg", "kilogram", "kilograms"}, {.scale = 1, .exponents = {MASS}}},
    {{"t", "tonne", "tonnes"}, {.scale = 1e3, .exponents = {MASS}}},
    {{"lb", "lbs", "lbm"}, {.scale = POUND, .exponents = {MASS}}},
    {{"klb"}, {.scale = 1e3 * POUND, .exponents = {MASS}}},
    {{"m", "metre", "metres", "meter", "meters"}, {.scale = 1, .exponents = {LENGTH}}},
    {{"cm"}, {.scale = 1e-2, .exponents = {LENGTH}}},
    {{"mm"}, {.scale = 1e-3, .exponents = {LENGTH}}},
    {{"in", "inch", "inches"}, {.scale = INCH, .exponents = {LENGTH}}},
    {{"ft", "foot", "feet"}, {.scale = 12 * INCH, .exponents = {LENGTH}}},
    {{"L", "litre", "litres", "liter", "liters"}, {.scale = 1e-3, .exponents = {[METRE] = 3}}},
    {{"K", "kelvin", "degK", "°K", "\u212A"}, {.scale = 1, .exponents = {TEMPERATURE}}},
    {{"degC", "°C", "ºC", "˚C", "℃", "oC", "C", "celsius", "degreesC", "degreeC"},
     {.scale = 1, .offset = 273.15, .exponents = {TEMPERATURE}}},
    {{"degF", "°F", "ºF", "˚F", "℉", "oF", "F", "fahrenheit", "degreesF", "degreeF"},
     {.scale = 1 / 1.8, .offset = 459.67 / 1.8, .exponents = {TEMPERATURE}}},
    {{"degR", "°R", "ºR", "R", "rankine"}, {.scale = 1 / 1.8, .exponents = {TEMPERATURE}}},
    {{"Pa", "pascal"}, {.scale = 1, .exponents = {PRESSURE}}},
    {{"hPa", "mbar", "mbara", "millibar"}, {.scale = 1e2, .exponents = {PRESSURE}}},
    {{"kPa", "kPaa", "kPaabs"}, {.scale = 1e3, .exponents = {PRESSURE}}},
    {{"MPa"}, {.scale = 1e6, .exponents = {PRESSURE}}},
    {{"bar", "bars", "bara", "barabs"}, {.scale = 1e5, .exponents = {PRESSURE}}},
    {{"atm"}, {.scale = ATMOSPHERE, .exponents = {PRESSURE}}},
    {{"psia", "psi"}, {.scale = PSI, .exponents = {PRESSURE}}},
    {{"barg"}, {.scale = 1e5, .offset = ATMOSPHERE, .exponents = {PRESSURE}}},
    {{"kPag"}, {.scale = 1e3, .offset = ATMOSPHERE, .exponents = {PRESSURE}}},
    {{"MPag"}, {.scale = 1e6, .offset = ATMOSPHERE, .exponents = {PRESSURE}}},
    {{"psig"}, {.scale = PSI, .offset = ATMOSPHERE, .exponents = {PRESSURE}}},
    {{"torr"}, {.scale = ATMOSPHERE / 760, .exponents = {PRESSURE}}},
    {{"mmHg"}, {.scale = MM_OF_MERCURY, .exponents = {PRESSURE}}},
    {{"inHg"}, {.scale = 1e3 * INCH * MM_OF_MERCURY, .exponents = {PRESSURE}}},
    {{"mmH2O"}, {.scale = GRAVITY, .exponents = {PRESSURE}}},
    {{"inH2O"}, {.scale = 1e3 * INCH * GRAVITY, .exponents = {PRESSURE}}},
    {{"kgf"}, {.scale = GRAVITY, .exponents = {[KILOGRAM] = 1, [METRE] = 1, [SECOND] = -2}}},
    {{"J"}, {.scale = 1, .exponents = {ENERGY}}},
    {{"kJ"}, {.scale = 1e3, .exponents = {ENERGY}}},
    {{"MJ"}, {.scale = 1e6, .exponents = {ENERGY}}},
    {{"GJ"}, {.scale = 1e9, .exponents = {ENERGY}}},
    {{"cal"}, {.scale = CALORIE, .exponents = {ENERGY}}},
    {{"kcal"}, {.scale = 1e3 * CALORIE, .exponents = {ENERGY}}},
    {{"Mcal"}, {.scale = 1e6 * CALORIE, .exponents = {ENERGY}}},
    {{"Gcal", "MMkcal"}, {.scale = 1e9 * CALORIE, .exponents = {ENERGY}}},
    {{"Btu"}, {.scale = BTU, .exponents = {ENERGY}}},
    {{"kBtu"}, {.scale = 1e3 * BTU, .exponents = {ENERGY}}},
    {{"MMBtu"}, {.scale = 1e6 * BTU, .exponents = {ENERGY}}},
    {{"W", "watt", "watts"}, {.scale = 1, .exponents = {POWER}}},
    {{"kW", "kilowatt", "kilowatts"}, {.scale = 1e3, .exponents = {POWER}}},
    {{"MW", "megawatt", "megawatts"}, {.scale = 1e6, .exponents = {POWER}}},
    {{"GW"}, {.scale = 1e9, .exponents = {POWER}}},
};

/* Checked before case is ignored. */
static const struct {
    const char *spellings[MOST_SPELLINGS];
    const char *cause;
} ambiguous[] = {
    {{"mW", "mw"}, "a small m means milli; for megawatts write MW"},
    {{"mPa", "mpa", "mPA", "mPag", "mpag"}, "a small m means milli; for megapascals write MPa"},
    {{"mJ", "mj"}, "a small m means milli; for megajoules write MJ"},
    {{"mcal"}, "a small m means milli; for megacalories write Mcal"},
    {{"MMOL", "MMol", "mMol"}, "it may be milli or mega; write mmol or Mmol"},
    {{"MBtu", "MBTU", "mbtu", "Mbtu"}, "M may be a thousand or a million; write kBtu or MMBtu"},
    {{"ton", "tons", "Ton", "TON"}, "a ton may be metric, short or long; write t, kg or lb"},
};

static const struct {
    const char *name;
    const char *examples;
    int exponents[RFX_BASE_UNITS];
} dimensions[] = {
    [RFX_PURE_NUMBER] = {"a pure number", "0.5 or 50 %", {0}},
    [RFX_TIME] = {"a time", "s, min or h", {TIME}},
    [RFX_LENGTH] = {"a length", "m, mm or ft", {LENGTH}},
    [RFX_AREA] = {"an area", "m2 or ft2", {[METRE] = 2}},
    [RFX_AMOUNT] = {"an amount in moles", "kmol, mol or lbmol", {AMOUNT}},
    [RFX_TEMPERATURE] = {"a temperature", "K, degC or degF", {TEMPERATURE}},
    [RFX_PRESSURE] = {"a pressure", "bar, kPa, atm or psia", {PRESSURE}},
    [RFX_PRESSURE_DROP] = {"a pressure", "kPa, mbar or psi", {PRESSURE}},
    [RFX_POWER] = {"a duty", "kW, MW or Btu/h", {POWER}},
    [RFX_MOLAR_FLOW] = {"a molar flow", "kmol/h, mol/s or lbmol/h", {[MOLE] = 1, [SECOND] = -1}},
    [RFX_MASS_FLOW] = {"a mass flow", "kg/h, t/h or lb/h", {[KILOGRAM] = 1, [SECOND] = -1}},
    [RFX_MOLAR_MASS] = {"a molar mass", "g/mol or kg/kmol", {[MOLE] = -1, [KILOGRAM] = 1}},
    [RFX_MOLAR_ENERGY] = {"a molar energy", "kJ/mol or cal/mol", {ENERGY, [MOLE] = -1}},
    [RFX_MOLAR_HEAT_CAPACITY] = {"a molar heat capacity",
                                 "J/mol/K",
                                 {ENERGY, [MOLE] = -1, [KELVIN] = -1}},
    [RFX_MOLAR_DENSITY] = {"a molar density", "kmol/m3 or mol/L", {[MOLE] = 1, [METRE] = -3}},
    [RFX_MASS_DENSITY] = {"a mass density", "kg/m3 or lb/ft3", {[KILOGRAM] = 1, [METRE] = -3}},
    [RFX_POWER_PER_KELVIN] = {"a duty per degree", "kW/K", {POWER, [KELVIN] = -1}},
    [RFX_FLOW_PER_KELVIN] = {"a molar flow per degree",
                             "kmol/h/K",
                             {AMOUNT, [SECOND] = -1, [KELVIN] = -1}},
};

#define LENGTH_OF(array) (sizeof(array) / sizeof *(array))

static bool spelt(const char *const *spellings, const char *name, bool exactly)
{
    for (int i = 0; i < MOST_SPELLINGS && spellings[i]; i++) {
        /* The first letters, whatever their case, rule most spellings out. */
        if (rfx_text_lower(spellings[i][0]) == rfx_text_lower(name[0]) &&
            (exactly ? strcmp(spellings[i], name) == 0 : rfx_text_same(spellings[i], name))) {
            return true;
        }
    }
    return false;
}

static const char *ambiguity(const char *name)
{
    for (size_t i = 0; i < LENGTH_OF(ambiguous); i++) {
        if (spelt(ambiguous[i].spellings, name, true)) {
            return ambiguous[i].cause;
        }
    }
    return NULL;
}

static const rfx_unit *find_atom(const char *name)
{
    for (int exactly = 1; exactly >= 0 && !ambiguity(name); exactly--) {
        for (size_t i = 0; i < LENGTH_OF(atoms); i++) {
            if (spelt(atoms[i].spellings, name, exactly)) {
                return &atoms[i].unit;
            }
        }
    }
    return NULL;
}

static rfx_status refuse_atom(const char *name, rfx_error *error)
{
    if (ambiguity(name)) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "the unit '%s' is ambiguous: %s", name,
                           ambiguity(name));
    }
    rfx_nearest nearest = {.wanted = name};
    for (size_t i = 0; i < LENGTH_OF(atoms); i++) {
        rfx_nearest_offer(&nearest, atoms[i].spellings[0]);
    }
    rfx_error_set(error, "unknown unit '%s'", name);
    if (nearest.best) {
        rfx_error_append(error, "; did you mean '%s'?", nearest.best);
    }
    return RFX_ERR_INPUT;
}

/* Spells superscripts, dots and "per" in ASCII, and leaves only spaces and slashes between units.
 */
static void simplify(const char *text, char *plain)
{
    static const char *const swaps[][2] = {
        {"⁻", "-"}, {"¹", "1"},     {"²", "2"},  {"³", "3"}, {"₂", "2"}, {"·", " "},
        {"⋅", " "}, {"**", ""},     {"^", ""},   {"*", " "}, {".", " "}, {"(", " "},
        {")", " "}, {" per ", "/"}, {"\t", " "}, {"_", " "},
    };
    while (*text) {
        size_t i = 0;
        while (i < LENGTH_OF(swaps) &&
               (*text != *swaps[i][0] || strncmp(text, swaps[i][0], strlen(swaps[i][0])) != 0)) {
            i++;
        }
        if (i < LENGTH_OF(swaps)) {
            plain = stpcpy(plain, swaps[i][1]);
            text += strlen(swaps[i][0]);
        } else {
            const bool hyphen = text[0] == '-' && (text[1] < '0' || text[1] > '9');
            *plain++ = (char)(hyphen ? ' ' : *text);
            text++;
        }
    }
    *plain = '\0';
}

/* Takes one unit from *at. Two words that make one, as "deg C", "lb mol" and "bar g" do, are one.
 */
static rfx_status next_atom(const char **at, const rfx_unit **atom, int *power, rfx_error *error)
{
    const int first = (int)strcspn(*at, " /");
    const char *next = *at + first + strspn(*at + first, " ");
    const int second = (int)strcspn(next, " /");
    char name[LONGEST_UNIT];
    *power = 1;
    memcpy(name, *at, (size_t)first);
    memcpy(name + first, next, (size_t)second);
    name[first + second] = '\0';
    *atom = find_atom(name);
    if (*atom) {
        *at = next + second;
        return RFX_OK;
    }
    name[first] = '\0';
    *at += first;
    if (first > 1 && name[first - 1] >= '1' && name[first - 1] <= '3') {
        const bool inverse = name[first - 2] == '-';
        *power = (inverse ? -1 : 1) * (name[first - 1] - '0');
        name[first - 1 - inverse] = '\0';
    }
    *atom = find_atom(name);
    return *atom ? RFX_OK : refuse_atom(name, error);
}

rfx_status rfx_unit_parse(const char *text, rfx_unit *unit, rfx_error *error)
{
    *unit = (rfx_unit){.scale = 1};
    if (strlen(text) >= LONGEST_UNIT) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "unknown unit '%.20s...'", text);
    }
    char plain[LONGEST_UNIT];
    simplify(text, plain);
    int side = 1; /* all that follows a slash divides, as in J/mol K */
    int count = 0;
    bool complete = !text[strspn(text, " \t")];
    for (const char *at = plain + strspn(plain, " "); *at; at += strspn(at, " ")) {
        complete = *at != '/';
        if (!complete) {
            side = -1;
            at++;
            continue;
        }
        const rfx_unit *atom = NULL;
        int power = 1;
        RFX_TRY(next_atom(&at, &atom, &power, error));
        const double factor = pow(atom->scale, power);
        unit->scale = side > 0 ? unit->scale * factor : unit->scale / factor;
        for (int base = 0; base < RFX_BASE_UNITS; base++) {
            unit->exponents[base] += side * power * atom->exponents[base];
        }
        unit->offset = count++ == 0 && side * power == 1 ? atom->offset : 0;
        unit->by_mass |= atom->by_mass;
        unit->by_mole |= atom->by_mole;
    }
    return complete ? RFX_OK : RFX_FAILURE(error, RFX_ERR_INPUT, "'%s' is not a unit", text);
}

bool rfx_unit_is(const rfx_unit *unit, rfx_dimension dimension)
{
    return memcmp(unit->exponents, dimensions[dimension].exponents, sizeof unit->exponents) == 0;
}

rfx_status rfx_quantity_read(const char *text, rfx_quantity *quantity, rfx_error *error)
{
    text += strspn(text, " \t");
    *quantity = (rfx_quantity){.text = text, .unit_text = "", .unit.scale = 1};
    const size_t length = rfx_number_scan(text, &quantity->number);
    if (length == 0) {
        return rfx_number_parse(text, &quantity->number, error);
    }
    RFX_TRY(rfx_number_check(text, length, quantity->number, error));
    quantity->unit_text = text + length + strspn(text + length, " \t");
    return rfx_unit_parse(quantity->unit_text, &quantity->unit, error);
}

rfx_status rfx_quantity_convert(const rfx_quantity *quantity, rfx_dimension dimension,
                                double *value, rfx_error *error)
{
    const rfx_unit *unit = &quantity->unit;
    const bool bare = !*quantity->unit_text;
    /* Zero is the same in every unit, except on the scales that have an offset. */
    const bool absolute = dimension == RFX_TEMPERATURE || dimension == RFX_PRESSURE;
    if (!rfx_unit_is(unit, dimension) && !(bare && quantity->number == 0 && !absolute)) {
        return RFX_FAILURE(error, RFX_ERR_INPUT,
                           bare ? "'%.60s' needs a unit: it is %s, as in %s"
                                : "'%.60s' has the wrong kind of unit: it must be %s, as in %s",
                           quantity->text, dimensions[dimension].name,
                           dimensions[dimension].examples);
    }
    *value = quantity->number * unit->scale + (absolute ? unit->offset : 0);
    if (dimension == RFX_TEMPERATURE && *value <= 0) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "'%.60s' is not above absolute zero",
                           quantity->text);
    }
    return isfinite(*value)
               ? RFX_OK
               : RFX_FAILURE(error, RFX_ERR_INPUT, "'%.60s' is too large for double precision",
                             quantity->text);
}

rfx_status rfx_quantity_parse(const char *text, rfx_dimension dimension, double *value,
                              rfx_error *error)
{
    rfx_quantity quantity;
    RFX_TRY(rfx_quantity_read(text, &quantity, error));
    return rfx_quantity_convert(&quantity, dimension, value, error);
}

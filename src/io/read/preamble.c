/* A line is one or more entries: some words, a number or two, and a unit. The words name an axis
 * and a quantity, in any order, so "X pitch [mm]", "xstep =" and "Pixel size X:" are all the same.
 */
#include "io/read/preamble.h"

#include <math.h>
#include <string.h>

#include "io/read/fields.h"
#include "io/read/words.h"

enum { X, Y, Z, BOTH };

static const char WIDTHS[] = "width breite largeur ancho anchura larghezza largura breedte bredd "
                             "sirka szerokosc ширина";
static const char HEIGHTS[] = "height hohe hoehe hauteur alto altura altezza hoogte hojd vyska "
                              "wysokosc высота";
static const char COLUMNS[] = "horiz* oriz* *cols column* spalten colonn* colunas nx w";
static const char ROWS[] =
    "vertical* vertikal *rows zeilen lignes filas righe linhas lines *profiles ny h";
static const char VALUES[] = "z* value* wert* data valeur* valor* hodnot* значений";
static const char UNITS[] = "*unit *units *einheit *einheiten unite unites unidad* unita jednotk* "
                            "jednostk* *eenheid *enhet *enhed yksikko единиц*";
static const char PITCHES[] = "*pitch *spacing *step stepsize *increment *interval *calibration "
                              "calibra* kalibr* etalonnage espacement espaciado *avstand *afstand "
                              "pixelgroot* pixelstor* roztec *scale dx dy delta* sampling cellsize "
                              "pixelsize pixelgros* *abstand "
                              "schritt* raster* gitter* maschenweite pas paso passo шаг";
static const char RESOLUTIONS[] = "*resolution auflosung aufloesung resolucion risoluzione "
                                  "resolucao resolutie rozdzielczosc rozliseni разрешение res";
static const char PIXELS[] =
    "pixel pixels pixelu piksel* пиксел* px cell point points sample samples punkte";
static const char SIZES[] = "*size *length *range *real extent fov field area dimension* grosse "
                            "groesse lange bereich taille longueur tamano tamanho dimensione "
                            "rozmiar velikost amplitude размер";
static const char COUNTS[] = "*pixels *points num* count samples anzahl xres yres";
static const char MARKS[] = "nodata null invalid void missing bad blank ungultig*";
/* Settings whose lengths are not the matrix's. */
static const char SETTINGS[] = "wavelength wellenlange filter cutoff stylus probe tip spot beam "
                               "focus lens objective optical stage offset position origin center "
                               "centre speed rate time min* max* mean average rms";

typedef struct {
    lsp_words key;
    int count;
    double values[2];
    double metres;
    bool has_word; /* One follows the number, and may be a unit that is no length. */
} entry;

static bool separates(char c) {
    return lsp_is_blank(c) || (c && strchr(":=;,\"|#", c));
}

/* A comma between digits is a decimal mark, unless commas divide the line. */
static lsp_span take_token(lsp_span *line, bool commas_divide) {
    while (line->begin < line->end && separates(*line->begin))
        line->begin++;
    lsp_span token = {line->begin, line->begin};
    while (token.end < line->end &&
           (!separates(*token.end) ||
            (*token.end == ',' && !commas_divide && lsp_is_digit(token.end[-1]) &&
             token.end + 1 < line->end && lsp_is_digit(token.end[1]))))
        token.end++;
    line->begin = token.end;
    return token;
}

static double unit_of(lsp_span text) {
    const char *slash = text.begin;
    while (slash < text.end && *slash != '/')
        slash++;
    return lsp_span_among((lsp_span){slash, text.end}, "/s /sec /min")
               ? 0
               : lsp_unit_metres((lsp_span){text.begin, slash});
}

/* A number, perhaps with its unit attached, as in "2.5um" and "2.5um/px". */
static bool read_number(lsp_span token, double *value, double *metres) {
    const char *end = token.begin;
    while (end < token.end && (lsp_is_digit(*end) || (*end && strchr("+-.,eE", *end))))
        end++;
    const double unit = unit_of((lsp_span){end, token.end});
    if ((end < token.end && unit == 0) ||
        lsp_value_of(&LSP_PLAIN, (lsp_span){token.begin, end}, value) != LSP_NUMBER)
        return false;
    *metres = unit > 0 ? unit : *metres;
    return true;
}

static bool has_known_word(const lsp_words *words) {
    return lsp_words_have(words, WIDTHS) || lsp_words_have(words, HEIGHTS) ||
           lsp_words_have(words, PITCHES) || lsp_words_have(words, UNITS);
}

/* The length in a unit such as "pixels/um", or 0. */
static double unit_below_pixels(lsp_span text) {
    const char *slash = memchr(text.begin, '/', (size_t)lsp_span_length(text));
    return slash && lsp_span_among((lsp_span){text.begin, slash}, PIXELS)
               ? lsp_unit_metres((lsp_span){slash + 1, text.end})
               : 0;
}

static void take_unit(lsp_span *line, bool commas_divide, entry *self) {
    lsp_span rest = *line, unit = take_token(&rest, commas_divide);
    self->has_word = unit.begin < unit.end && lsp_span_length(take_token(&rest, true)) == 0;
    const double inverse = self->count == 1 && self->values[0] > 0 ? unit_below_pixels(unit) : 0;
    const double metres = inverse > 0 ? inverse : unit_of(unit);
    if (metres == 0)
        return;
    self->values[0] = inverse > 0 ? 1 / self->values[0] : self->values[0];
    self->metres = metres;
    line->begin = unit.end;
}

static entry take_entry(lsp_span *line, bool commas_divide) {
    entry self = {0};
    lsp_span key = {line->begin, line->begin}, last = key;
    for (lsp_span token; !self.count && lsp_span_length(token = take_token(line, commas_divide));) {
        self.count = read_number(token, &self.values[0], &self.metres);
        last = self.count ? last : token;
        key.end = last.end;
    }
    lsp_words_split(key, has_known_word, &self.key);
    take_unit(line, commas_divide, &self);
    lsp_span rest = *line, token = take_token(&rest, commas_divide);
    if (lsp_span_among(token, "x × by"))
        token = take_token(&rest, commas_divide);
    if (self.count && read_number(token, &self.values[1], &self.metres)) {
        self.count = 2;
        *line = rest;
        take_unit(line, commas_divide, &self);
    }
    if (self.metres == 0)
        self.metres = lsp_unit_metres(last);
    for (int i = 1; i < self.key.count && self.metres == 0; i++)
        if (strcmp(self.key.text[i], "in") != 0)
            self.metres = lsp_word_metres(lsp_span_of(self.key.text[i]));
    return self;
}

static int axis_of(const entry *self) {
    const lsp_words *key = &self->key;
    const bool across = lsp_words_have(key, "y* dy") || lsp_words_have(key, ROWS);
    if (self->count == 2 || lsp_words_have(key, "xy* lateral*") ||
        (across && lsp_words_have(key, "x")))
        return BOTH;
    if (lsp_words_have(key, "x* dx") || lsp_words_have(key, WIDTHS) || lsp_words_have(key, COLUMNS))
        return X;
    if (lsp_words_have(key, "y* dy"))
        return Y;
    if (!across && !lsp_words_have(key, HEIGHTS))
        return lsp_words_have(key, VALUES) || lsp_words_have(key, "dz depth") ? Z : BOTH;
    /* "Height" is the field's, and "Height scale" the values'. */
    return self->count == 0 || lsp_words_have(key, RESOLUTIONS) ||
                   lsp_words_have(key, "scale calibration range factor")
               ? Z
               : Y;
}

/* The first entry holds, but one for a single axis overrides one for both. */
static void set_lengths(lsp_length pair[2], int axis, const entry *self) {
    for (int c = X; c <= Y; c++)
        if (axis == c || (axis == BOTH && pair[c].value == 0 && (c == X || self->count == 2)))
            pair[c] = (lsp_length){self->values[self->count == 2 ? c : 0], self->metres};
}

static bool take_count(lsp_preamble *found, int axis, const entry *self) {
    const lsp_words *key = &self->key;
    if (self->metres > 0 || (axis == BOTH && self->count < 2) || lsp_words_have(key, PITCHES) ||
        lsp_words_have(key, "*length *real *range") ||
        (lsp_words_have(key, "pixel cell") && !lsp_words_have(key, COUNTS)))
        return false;
    for (int i = 0; i < self->count; i++)
        if (!(self->values[i] >= 2 && self->values[i] < 1e9) ||
            self->values[i] != floor(self->values[i]))
            return false;
    if (!lsp_words_have(key, COUNTS) && !lsp_words_have(key, COLUMNS) &&
        !lsp_words_have(key, ROWS) && !lsp_words_have(key, RESOLUTIONS) &&
        !lsp_words_have(key, SIZES) && !has_known_word(key))
        return false;
    for (int i = 0; i < self->count; i++)
        found->count[axis == BOTH ? i : axis] = (int64_t)self->values[i];
    return true;
}

static bool take_size(lsp_preamble *found, int axis, const entry *self) {
    const lsp_words *key = &self->key;
    const bool sized =
        lsp_words_have(key, SIZES) || lsp_words_have(key, WIDTHS) || lsp_words_have(key, HEIGHTS);
    if (!(self->values[0] > 0) || (self->has_word && self->metres == 0))
        return false;
    if (lsp_words_have(key, PITCHES) ||
        (lsp_words_have(key, PIXELS) && (sized || self->metres > 0)))
        set_lengths(found->pitch, axis, self);
    else if (lsp_words_have(key, RESOLUTIONS) && (self->metres > 0 || self->values[0] < 2))
        set_lengths(found->resolution, axis, self);
    else if (sized && (self->metres > 0 || axis != BOTH))
        set_lengths(found->extent, axis, self);
    else
        return false;
    return true;
}

/* Returns false for an entry that may bear on the scale, and was not understood. */
static bool take_meaning(lsp_preamble *found, const entry *self) {
    const lsp_words *key = &self->key;
    const int axis = axis_of(self);
    if (self->count == 0) {
        if (!lsp_words_have(key, UNITS))
            return true;
        const bool lateral = axis == BOTH && lsp_words_have(key, "x xy* lateral*");
        const int first = lateral ? X : axis == BOTH ? Z : axis;
        for (int c = first; c <= (lateral ? Y : first); c++)
            found->metres[c] = self->metres;
        found->names_values |= first == Z;
    } else if (lsp_words_have(key, "factor multiplier faktor") && axis == Z) {
        found->factor = self->values[0];
        found->metres[Z] = self->metres > 0 ? self->metres : found->metres[Z];
    } else if (!lsp_words_have(key, "pixels points count") &&
               (lsp_words_have(key, MARKS) || (lsp_words_have(key, "no") && axis == Z))) {
        found->has_mark = true;
        found->mark = self->values[0];
    } else if (axis == Z) {
        return !lsp_words_have(key, "*scale") || self->values[0] == 1;
    } else if (!lsp_words_have(key, SETTINGS)) {
        return take_count(found, axis, self) || take_size(found, axis, self) || self->metres == 0;
    }
    return true;
}

/* Gwyddion translates its words, and keeps their order: a title, the width, the height, and the
 * unit of the values. */
static void take_in_order(lsp_preamble *found, const entry lines[4]) {
    if (lines[1].count != 1 || lines[2].count != 1 || lines[3].count != 0 || lines[1].metres == 0 ||
        lines[2].metres == 0 || lines[3].metres == 0 || found->pitch[X].value > 0 ||
        !(lines[1].values[0] > 0 && lines[2].values[0] > 0))
        return;
    *found = (lsp_preamble){.metres[Z] = lines[3].metres, .names_values = true};
    set_lengths(found->extent, X, &lines[1]);
    set_lengths(found->extent, Y, &lines[2]);
}

lsp_preamble lsp_preamble_read(lsp_span text) {
    enum { LONGEST_LINE = 400, MAX_LINES = 2000, ORDERED = 4 };
    lsp_preamble found = {0};
    entry firsts[ORDERED];
    int lines = 0, comments = 0;
    while (text.begin < text.end && lines < MAX_LINES) {
        const lsp_span line = lsp_span_trim(lsp_take_line(&text));
        if (line.begin == line.end || lsp_span_length(line) > LONGEST_LINE)
            continue;
        const bool commas_divide = !lsp_span_has(line, ':') && !lsp_span_has(line, '=') &&
                                   !lsp_span_has(line, ';') && !lsp_span_has(line, '\t') &&
                                   !lsp_span_has(line, '"');
        for (lsp_span rest = line; rest.begin < rest.end;) {
            const bool first = rest.begin == line.begin;
            const entry next = take_entry(&rest, commas_divide);
            if (first && lines < ORDERED)
                firsts[lines] = next;
            found.has_unit |= next.metres > 0;
            if (!take_meaning(&found, &next) && !found.unknown.begin)
                found.unknown = line;
        }
        comments += *line.begin == '#';
        lines++;
    }
    if (lines == ORDERED && comments == ORDERED)
        take_in_order(&found, firsts);
    return found;
}

bool lsp_preamble_scales(const lsp_preamble *preamble) {
    return preamble->pitch[X].value > 0 || preamble->extent[X].value > 0 ||
           preamble->resolution[X].value > 0;
}

#include "io/read/words.h"

#include <iconv.h>
#include <string.h>

#include "base/shared.h"
#include "base/unicode.h"

enum { LONGEST_TEXT = 160 };

typedef enum { GAP, BRACKET, ACCENT, DIGIT, SMALL, CAPITAL } glyph;

/* The letters from U+00C0 to U+017F without their accents. */
static const char LATIN[] = "AAAAAAACEEEEIIIIDNOOOOO OUUUUYTsaaaaaaaceeeeiiiidnooooo ouuuuyty"
                            "AaAaAaCcCcCcCcDdDdEeEeEeEeEeGgGgGgGgHhHhIiIiIiIiIiIiJjKkkLlLlLlL"
                            "lLlNnNnNnnNnOoOoOoOoRrRrRrSsSsSsSsTtTtTtUuUuUuUuUuUuWwYyYZzZzZzs";
_Static_assert(sizeof LATIN == 0x180 - 0xC0 + 1, "one letter for each character");

static uint32_t without_accent(uint32_t code) {
    /* The micro and Angstrom signs, the commas of Romanian and the tonos of Greek. */
    static const uint16_t OTHERS[][2] = {
        {0xB5, 'u'},    {0x212B, 'A'},  {0x218, 'S'},   {0x219, 's'},   {0x21A, 'T'},
        {0x21B, 't'},   {0x386, 0x391}, {0x388, 0x395}, {0x389, 0x397}, {0x38A, 0x399},
        {0x38C, 0x39F}, {0x38E, 0x3A5}, {0x38F, 0x3A9}, {0x3AC, 0x3B1}, {0x3AD, 0x3B5},
        {0x3AE, 0x3B7}, {0x3AF, 0x3B9}, {0x3CC, 0x3BF}, {0x3CD, 0x3C5}, {0x3CE, 0x3C9},
        {0x3C2, 0x3C3}};
    if (code >= 0xC0 && code < 0x180)
        return (uint32_t)LATIN[code - 0xC0];
    if (code > 0xFF00 && code < 0xFF5F) /* Full width. */
        return code - 0xFF00 + ' ';
    for (size_t i = 0; code >= 0x80 && i < LSP_COUNT(OTHERS); i++)
        if (OTHERS[i][0] == code)
            return OTHERS[i][1];
    return code;
}

/* Says what a character is, and makes it a small letter without an accent. */
static glyph fold(uint32_t *character) {
    const uint32_t code = *character = without_accent(*character);
    if ((code >= 'A' && code <= 'Z') || (code >= 0x391 && code <= 0x3A9) ||
        (code >= 0x400 && code < 0x430)) {
        *character += code >= 0x400 && code < 0x410 ? 0x50 : 0x20;
        return CAPITAL;
    }
    if (code >= 0x300 && code < 0x370)
        return ACCENT;
    if (code >= '0' && code <= '9')
        return DIGIT;
    if (code == '(' || code == '[' || code == '{')
        return BRACKET;
    const bool punctuation = code < 0xC0 || (code >= 0x2000 && code <= 0x3000) || code == 0xFEFF;
    return (code >= 'a' && code <= 'z') || !punctuation ? SMALL : GAP;
}

static void split_utf8(const char *text, lsp_words *words) {
    words->count = 0;
    words->bare = -1;
    glyph before = GAP;
    int length = 0;
    for (uint32_t code; (code = lsp_unicode_next(&text));) {
        const glyph now = fold(&code);
        if (now == BRACKET && words->bare < 0 && words->count > 0)
            words->bare = words->count;
        const bool goes_on = now == before || (before == CAPITAL && now == SMALL);
        before = now == ACCENT ? before : now;
        if (now < DIGIT)
            continue;
        if (!goes_on && words->count == LSP_MAX_WORDS)
            break;
        length = goes_on ? length : 0;
        char *word = words->text[goes_on ? words->count - 1 : words->count++];
        if (length + 4 <= LSP_LONGEST_WORD)
            length += lsp_unicode_encode(code, word + length);
        word[length] = '\0';
    }
    words->bare = words->bare < 0 ? words->count : words->bare;
}

static bool split_in_page(lsp_span text, const char *page, lsp_words *words) {
    char copy[LONGEST_TEXT], utf8[3 * LONGEST_TEXT + 1], *from = copy, *to = utf8;
    size_t left = (size_t)lsp_span_length(text), room = sizeof utf8 - 1;
    iconv_t converter = iconv_open("UTF-8", page);
    if ((intptr_t)converter == -1)
        return false;
    memcpy(copy, text.begin, left);
    const bool whole = iconv(converter, &from, &left, &to, &room) != (size_t)-1;
    iconv_close(converter);
    *to = '\0';
    split_utf8(utf8, words);
    return whole;
}

void lsp_words_split(lsp_span text, bool (*known)(const lsp_words *words), lsp_words *words) {
    static const char *const PAGES[] = {"CP1250", "CP1251", "CP1253",   "CP1254",
                                        "CP1257", "CP850",  "MACINTOSH"};
    char utf8[3 * LONGEST_TEXT + 1];
    if (lsp_span_length(text) > LONGEST_TEXT)
        text.end = text.begin + LONGEST_TEXT;
    char *end = lsp_span_to_utf8(text, utf8);
    *end = '\0';
    split_utf8(utf8, words);
    if (end - utf8 == lsp_span_length(text) || !known || known(words))
        return;
    for (size_t i = 0; i < LSP_COUNT(PAGES); i++)
        if (split_in_page(text, PAGES[i], words) && known(words))
            return;
    split_utf8(utf8, words);
}

bool lsp_word_among(lsp_span word, const char *list) {
    const size_t length = (size_t)lsp_span_length(word);
    while (*list) {
        const char *end = strchrnul(list, ' ');
        const bool any_start = *list == '*', any_end = end[-1] == '*';
        const size_t fixed = (size_t)(end - list) - any_start - any_end;
        if (fixed == length || (fixed < length && (any_start || any_end)))
            if (memcmp(any_start ? word.end - fixed : word.begin, list + any_start, fixed) == 0)
                return true;
        list = end + (*end == ' ');
    }
    return false;
}

bool lsp_words_have(const lsp_words *words, const char *list) {
    for (int i = 0; i < words->count; i++)
        if (lsp_word_among(lsp_span_of(words->text[i]), list))
            return true;
    return false;
}

double lsp_word_metres(lsp_span word) {
    static const struct {
        const char *words;
        double metres;
    } UNITS[] = {
        {"pm", 1e-12},
        {"angstrom*", 1e-10},
        {"nm nanomet* нм", 1e-9},
        {"um μm micron* micromet* mikromet* мкм", 1e-6},
        {"mm millimet* milimet* мм", 1e-3},
        {"cm centimet* zentimet* см", 1e-2},
        {"m metre metres meter meters metro metros metri м", 1},
        {"km kilomet* км", 1e3},
        {"in inch inches zoll", 0.0254},
        {"ft feet foot ift", 0.3048},
        {"usft ftus sft", 1200.0 / 3937},
    };
    for (size_t i = 0; i < LSP_COUNT(UNITS); i++)
        if (lsp_word_among(word, UNITS[i].words))
            return UNITS[i].metres;
    return 0;
}

static bool is_one_unit(const lsp_words *words) {
    return words->count == 1 && lsp_word_metres(lsp_span_of(words->text[0])) > 0;
}

double lsp_unit_metres(lsp_span text) {
    lsp_words words;
    text = lsp_span_trim(text);
    if (text.begin == text.end)
        return 0;
    /* Without its ring the Angstrom would be an ampere. The last is a mu in Shift JIS. */
    if (lsp_span_among(text, "Å \xe2\x84\xab \xc5"))
        return 1e-10;
    if (lsp_span_is(text, "\x83\xca"
                          "m"))
        return 1e-6;
    lsp_words_split(text, is_one_unit, &words);
    return is_one_unit(&words) ? lsp_word_metres(lsp_span_of(words.text[0])) : 0;
}

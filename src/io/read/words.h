/* The words of a name that someone typed, in a form that can be looked up. */
#ifndef LSP_IO_READ_WORDS_H
#define LSP_IO_READ_WORDS_H

#include "io/read/span.h"

enum { LSP_MAX_WORDS = 8, LSP_LONGEST_WORD = 63 };

/* Each is UTF-8 in lower case, without accents. */
typedef struct {
    int count;
    int bare; /* Those before any bracket. */
    char text[LSP_MAX_WORDS][LSP_LONGEST_WORD + 1];
} lsp_words;

/* Cuts "posX_1 (µm)" into pos, x, 1 and um. Text that is not UTF-8 is tried in the European code
 * pages until `known` accepts the words, and is otherwise taken as Windows-1252. */
void lsp_words_split(lsp_span text, bool (*known)(const lsp_words *words), lsp_words *words);

/* Whether `word` is in a list with spaces between its entries. An entry may start or end with a
 * '*', which stands for any letters. */
bool lsp_word_among(lsp_span word, const char *list);

bool lsp_words_have(const lsp_words *words, const char *list);

/* The length in metres of the unit that a word names, or 0. */
double lsp_word_metres(lsp_span word);

/* The same for text as it was typed, such as "[µm]". */
double lsp_unit_metres(lsp_span text);

#endif

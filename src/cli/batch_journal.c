#include "cli/batch_journal.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/sink.h"

enum { PATH_SIZE = PATH_MAX + 16, KEY_LENGTH = 33, MAX_JOURNALS = 1 << 24 };

/* A spreadsheet would run it. */
static bool looks_like_formula(const char *text) {
    const char *rest = text;
    double value;
    return *text && strchr("=+-@\t\r", *text) && text[1] &&
           !(cli_scan_number(&rest, &value) && !*rest);
}

static void put_text(FILE *out, const char *text) {
    text = text ? text : "";
    const bool quoted = strpbrk(text, ",\"\r\n") != NULL;
    fputs(quoted ? "\"" : "", out);
    fputs(looks_like_formula(text) ? "'" : "", out);
    for (; *text; text++) {
        if (*text == '"')
            fputc_unlocked('"', out);
        fputc_unlocked(*text, out);
    }
    fputs(quoted ? "\"," : ",", out);
}

static void put_figures(FILE *out, const lspia_summary *summary) {
    const bool surface = summary->param_dim == 2;
    fprintf(out, "%s,%" PRId64 ",%" PRId64 ",%" PRId64, summary->goal_met ? "ok" : "missed",
            summary->points, summary->skipped, summary->net[0]);
    if (surface)
        fprintf(out, "x%" PRId64, summary->net[1]);
    fprintf(out, ",%d", summary->degree[0]);
    if (surface)
        fprintf(out, "x%d", summary->degree[1]);
    fprintf(out, ",%" PRId64 ",%s,", summary->iterations, lspia_stop_name(summary->stop));
    cli_put_number(out, summary->rms);
    fputc(',', out);
    cli_put_number(out, summary->max);
    fprintf(out, ",%.3g,", summary->seconds);
}

void cli_row_write(FILE *out, const cli_outcome *outcome) {
    const cli_member *member = outcome->member;
    put_text(out, member->name);
    if (outcome->summary)
        put_figures(out, outcome->summary);
    else
        fputs("failed,,,,,,,,,,", out);
    put_text(out, member->input);
    put_text(out, outcome->output);
    const lspia_warnings *warnings = outcome->warnings;
    char joined[sizeof warnings->text + 3 * LSPIA_MAX_WARNINGS], *end = joined;
    *end = '\0';
    for (int k = 0; k < warnings->count; k++)
        end = stpcpy(stpcpy(end, k > 0 ? " | " : ""), warnings->text[k]);
    put_text(out, joined);
    put_text(out, outcome->error);
    fprintf(out, "%016" PRIx64 "-%016" PRIx64, member->identity, member->stamp);
}

bool cli_row_split(const char *text, const char *end, cli_row *row) {
    int column = 0;
    row->field[0] = text;
    for (bool quoted = false; text < end && column < CLI_ROW_COLUMNS; text++) {
        quoted ^= *text == '"';
        if (!quoted && (*text == ',' || *text == '\n'))
            row->field[++column] = text + 1;
        if (!quoted && *text == '\n' && column < CLI_ROW_COLUMNS)
            return false;
    }
    if (column < CLI_ROW_COLUMNS)
        return false;
    row->end = memchr(text - 1, '\n', (size_t)(end - text + 1));
    return row->end != NULL;
}

static size_t field_length(const cli_row *row, int column) {
    return (size_t)(row->field[column + 1] - row->field[column] - 1);
}

bool cli_row_is(const cli_row *row, int column, const char *text) {
    return field_length(row, column) == strlen(text) &&
           memcmp(row->field[column], text, strlen(text)) == 0;
}

char *cli_row_text(const cli_row *row, int column) {
    const size_t quote = *row->field[column] == '"';
    char *text = strndup(row->field[column] + quote, field_length(row, column) - 2 * quote);
    if (!text)
        return NULL;
    char *out = text;
    for (const char *c = text; *c; c += 1 + (c[0] == '"' && c[1] == '"'))
        *out++ = *c;
    *out = '\0';
    return text;
}

static void path_of(const cli_journals *journals, int number, char path[PATH_SIZE]) {
    snprintf(path, PATH_SIZE, "%s%d", journals->prefix, number);
}

static void count_journals(cli_journals *journals) {
    const char *slash = strrchr(journals->prefix, '/');
    const char *name = slash ? slash + 1 : journals->prefix;
    char folder[PATH_SIZE];
    snprintf(folder, sizeof folder, "%.*s.", (int)(name - journals->prefix), journals->prefix);
    DIR *listing = opendir(folder);
    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        if (strncmp(entry->d_name, name, strlen(name)) != 0)
            continue;
        const long number = strtol(entry->d_name + strlen(name), NULL, 10);
        if (number >= journals->count && number < MAX_JOURNALS)
            journals->count = (int)number + 1;
    }
    if (listing)
        closedir(listing);
}

/* A hash set of the members, by identity. */
typedef struct {
    const cli_member **slots;
    size_t count;
} roll;

static const cli_member **find_member(const roll *members, uint64_t identity) {
    size_t slot = identity % members->count;
    while (members->slots[slot] && members->slots[slot]->identity != identity)
        slot = (slot + 1) % members->count;
    return &members->slots[slot];
}

/* A later row of other options means that the member's file is no longer an earlier row's. */
static void take_rows(cli_journals *journals, const cli_members *members, const roll *known,
                      cli_mapping file) {
    const char *text = file.text, *end = text + file.length;
    for (cli_row row; cli_row_split(text, end, &row); text = row.end + 1) {
        if (field_length(&row, CLI_ROW_KEY) != KEY_LENGTH)
            continue;
        char key[KEY_LENGTH + 1] = "";
        memcpy(key, row.field[CLI_ROW_KEY], KEY_LENGTH);
        const cli_member *member = *find_member(known, strtoull(key, NULL, 16));
        if (!member)
            continue;
        const bool current = strtoull(key + KEY_LENGTH / 2 + 1, NULL, 16) == member->stamp;
        journals->rows[member - members->at].text = current ? text : NULL;
        journals->rows[member - members->at].end = end;
    }
}

static int read_file(cli_journals *journals, const cli_members *members, const roll *known,
                     const char *path) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0 && errno == ENOENT)
        return CLI_DONE;
    struct stat file;
    cli_mapping mapping = {MAP_FAILED, 0};
    if (descriptor >= 0 && fstat(descriptor, &file) == 0) {
        mapping.length = (size_t)file.st_size;
        mapping.text = mapping.length
                           ? mmap(NULL, mapping.length, PROT_READ, MAP_PRIVATE, descriptor, 0)
                           : NULL;
    }
    const int failure = errno;
    if (descriptor >= 0)
        close(descriptor);
    if (mapping.text == MAP_FAILED)
        return cli_fail(CLI_FAILED, "cannot read %s: %s; remove it", path, strerror(failure));
    if (mapping.text) {
        journals->mappings[journals->mapping_count++] = mapping;
        take_rows(journals, members, known, mapping);
    }
    return CLI_DONE;
}

int cli_journals_read(cli_journals *journals, const cli_members *members, const char *summary) {
    count_journals(journals);
    roll known = {.count = 2 * (size_t)members->count + 1};
    known.slots = calloc(known.count, sizeof(cli_member *));
    journals->rows = calloc((size_t)members->count, sizeof *journals->rows);
    journals->mappings = calloc((size_t)journals->count + 1, sizeof *journals->mappings);
    if (!known.slots || !journals->rows || !journals->mappings) {
        free(known.slots);
        return cli_out_of_memory();
    }
    for (int64_t k = 0; k < members->count; k++)
        *find_member(&known, members->at[k].identity) = &members->at[k];
    int status = summary ? read_file(journals, members, &known, summary) : CLI_DONE;
    for (int number = 0; status == CLI_DONE && number < journals->count; number++) {
        char path[PATH_SIZE];
        path_of(journals, number, path);
        status = read_file(journals, members, &known, path);
    }
    free(known.slots);
    return status;
}

bool cli_journals_row(const cli_journals *journals, int64_t member, cli_row *row) {
    return journals->rows[member].text &&
           cli_row_split(journals->rows[member].text, journals->rows[member].end, row);
}

static int refuse_write(const cli_journals *journals) {
    return cli_fail(CLI_FAILED,
                    "cannot write the journal %s*: %s; free some space or choose another place, "
                    "and go on with --resume",
                    journals->prefix, strerror(errno));
}

int cli_journals_start(cli_journals *journals, int rank) {
    char path[PATH_SIZE];
    journals->own_number = journals->count + rank;
    path_of(journals, journals->own_number, path);
    journals->own = fopen(path, "wxe");
    return journals->own ? CLI_DONE : refuse_write(journals);
}

int cli_journals_flush(cli_journals *journals) {
    return fflush(journals->own) == 0 && !ferror(journals->own) ? CLI_DONE : refuse_write(journals);
}

void cli_journals_remove(const cli_journals *journals) {
    for (int number = 0; number < journals->count; number++) {
        char path[PATH_SIZE];
        path_of(journals, number, path);
        unlink(path);
    }
}

void cli_journals_close(cli_journals *journals) {
    char path[PATH_SIZE];
    path_of(journals, journals->own_number, path);
    if (journals->own && ftell(journals->own) == 0)
        unlink(path);
    if (journals->own)
        fclose(journals->own);
    for (int k = 0; k < journals->mapping_count; k++)
        munmap(journals->mappings[k].text, journals->mappings[k].length);
    free(journals->mappings);
    free(journals->rows);
    journals->own = NULL;
    journals->mappings = NULL;
    journals->rows = NULL;
    journals->mapping_count = 0;
}

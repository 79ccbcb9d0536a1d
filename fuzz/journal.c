/* Fuzzes the reader of the journals and summaries that `batch --resume` finds. */
#include "cli/batch_journal.h"
#include "fuzz.h"

enum { MEMBERS = 3 };

static void check_row(const cli_row *row, const char *end) {
    require(row->end < end && *row->end == '\n');
    for (int column = 0; column < CLI_ROW_COLUMNS; column++) {
        char *text = cli_row_text(row, column);
        require(text && row->field[column] + strlen(text) <= row->end);
        cli_row_is(row, column, "failed");
        free(text);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    /* The sanitizer cannot see past the end of a mapped file, so the bytes are split here too. */
    const char *text = (const char *)data, *end = text + size;
    cli_row row;
    for (; cli_row_split(text, end, &row); text = row.end + 1)
        check_row(&row, end);

    cli_member list[MEMBERS] = {{.identity = 1, .stamp = 1}, {.identity = 8}, {.identity = 15}};
    const cli_members members = {.count = MEMBERS, .at = list};
    cli_journals journals = {.prefix = "/nonexistent/journal-"};
    const memory_file file = memory_file_of(data, size);
    require(cli_journals_read(&journals, &members, file.path) == CLI_DONE);
    for (int k = 0; k < MEMBERS; k++)
        if (cli_journals_row(&journals, k, &row))
            check_row(&row, journals.rows[k].end);
    cli_journals_close(&journals);
    close(file.descriptor);
    return 0;
}

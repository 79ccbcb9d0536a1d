/* Some members of a batch, from their files to their outputs. Threads share out the reading and the
 * fitting, and write each member as soon as it is done. */
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "cli/batch.h"
#include "cli/json.h"
#include "cli/progress.h"

typedef struct {
    lspia_cloud *cloud;
    bool failed;
} reading;

typedef struct {
    cli_batch *batch;
    const int64_t *members;
    int count;
    int threads;
    reading *readings;    /* [count] */
    lspia_points *points; /* [count]; those that were read move to the front. */
    lspia_array *frames;  /* [count], likewise. */
    int *fitted;          /* [count]: which of the members each of those is. */
    lspia_points first_frame;
    double writing_seconds;
} group;

static lspia_status read_member(const cli_batch *batch, int64_t member, int threads,
                                lspia_cloud **cloud, lspia_points *points, lspia_error *err) {
    const cli_reading *asked = &batch->input->reading;
    if (batch->members.starts) {
        *points = cli_members_points(&batch->members, member);
    } else {
        lspia_read_options options = asked->options;
        options.threads = threads;
        options.progress = NULL;
        options.keep_gaps |= cli_has(batch->args, "frames");
        const lspia_status status =
            *cloud ? LSPIA_OK
                   : lspia_cloud_read(1, &batch->members.at[member].input, &options, cloud, err);
        if (status != LSPIA_OK)
            return status;
        *points = *lspia_cloud_points(*cloud);
    }
    cli_reading_label(asked, points);
    if (asked->grid[0])
        memcpy(points->grid, asked->grid, sizeof points->grid);
    return LSPIA_OK;
}

static void add_warnings(lspia_warnings *all, const lspia_warnings *more) {
    for (int k = 0; k < more->count && all->count < LSPIA_MAX_WARNINGS; k++)
        memcpy(all->text[all->count++], more->text[k], sizeof more->text[k]);
}

/* A run may be killed between writing a model and noting it. */
static bool is_already_there(const char *path, const lspia_model *model) {
    lspia_model *old = NULL;
    char *texts[2] = {NULL, NULL};
    const bool same = lspia_model_load(path, &old, NULL) == LSPIA_OK &&
                      lspia_model_to_json(old, &texts[0], NULL) == LSPIA_OK &&
                      lspia_model_to_json(model, &texts[1], NULL) == LSPIA_OK &&
                      strcmp(texts[0], texts[1]) == 0;
    lspia_free(texts[0]);
    lspia_free(texts[1]);
    lspia_model_destroy(old);
    return same;
}

static lspia_status save(const group *g, const lspia_points *points, const lspia_result *result,
                         const char *path, lspia_warnings *warnings, lspia_error *err) {
    const cli_batch *batch = g->batch;
    const lspia_model *model = lspia_result_model(result);
    if (batch->resume && strcmp(batch->format, "json") == 0 && is_already_there(path, model))
        return LSPIA_OK;
    lspia_write_options writing = batch->writing;
    writing.points = points;
    writing.residuals = lspia_result_residuals(result);
    return lspia_model_save(model, path, &writing, warnings, err);
}

/* The model's own object, with the member's name and figures in front. */
static void put_line(FILE *out, const cli_outcome *outcome, const char *model) {
    lsp_json json = cli_json_begin(out);
    lsp_json_text(&json, "name", outcome->member->name);
    if (outcome->warnings->count > 0) {
        lsp_json_open(&json, "warnings", '[');
        for (int k = 0; k < outcome->warnings->count; k++)
            lsp_json_text(&json, NULL, outcome->warnings->text[k]);
        lsp_json_close(&json, ']');
    }
    if (!outcome->summary) {
        lsp_json_text(&json, "error", outcome->error);
        lsp_json_close(&json, '}');
        return;
    }
    lsp_json_number(&json, "rms", outcome->summary->rms);
    lsp_json_number(&json, "max", outcome->summary->max);
    fprintf(out, ", %.*s", (int)strcspn(model + 1, "\n"), model + 1);
}

static void note(const cli_batch *batch, const cli_outcome *outcome, const char *model) {
    FILE *journal = batch->journals.own;
    flockfile(journal);
    cli_row_write(journal, outcome);
    if (!batch->format) {
        fputc(',', journal);
        put_line(journal, outcome, model);
    }
    fputc('\n', journal);
    fflush(journal);
    funlockfile(journal);
}

/* Of member k: its `result` and `points`, or else its `failure`. */
static void write_one(const group *g, int k, const lspia_result *result, const lspia_points *points,
                      const lspia_error *failure) {
    const cli_batch *batch = g->batch;
    const reading *own = &g->readings[k];
    lspia_warnings warnings;
    warnings.count = 0;
    lspia_error err;
    char path[CLI_BATCH_PATH_SIZE], *model = NULL;
    cli_outcome outcome = {.member = &batch->members.at[g->members[k]], .warnings = &warnings};
    if (own->cloud)
        add_warnings(&warnings, lspia_cloud_info(own->cloud)->warnings);
    if (!result) {
        outcome.error = failure->message;
    } else {
        add_warnings(&warnings, lspia_result_summary(result)->warnings);
        const char *name = batch->format ? cli_batch_path(batch, g->members[k], path) : NULL;
        const lspia_status status =
            name ? save(g, points, result, path, &warnings, &err)
                 : lspia_model_to_json(lspia_result_model(result), &model, &err);
        outcome.summary = status == LSPIA_OK ? lspia_result_summary(result) : NULL;
        outcome.output = status == LSPIA_OK ? name : NULL;
        outcome.error = status == LSPIA_OK ? NULL : err.message;
    }
    note(batch, &outcome, model);
    lspia_free(model);
}

static void read_one(const group *g, int k, int threads) {
    reading *own = &g->readings[k];
    const lspia_points *points = &g->points[k], *first = &g->first_frame;
    lspia_error err;
    own->failed =
        read_member(g->batch, g->members[k], threads, &own->cloud, &g->points[k], &err) != LSPIA_OK;
    if (!own->failed && first->size &&
        (points->count != first->count || points->dim != first->dim)) {
        own->failed = true;
        snprintf(err.message, sizeof err.message,
                 "this frame has %lld points of %d coordinates, and the first %lld of %d: fit it "
                 "without --frames",
                 (long long)points->count, points->dim, (long long)first->count, first->dim);
    }
    if (own->failed)
        write_one(g, k, NULL, NULL, &err);
}

static int read_all(group *g) {
    cli_batch *batch = g->batch;
    lspia_error err;
    if (cli_has(batch->args, "frames"))
        CLI_TRY(cli_check(
            read_member(batch, 0, g->threads, &batch->first_frame, &g->first_frame, &err), &err));
    const bool across = g->count >= g->threads;
#pragma omp parallel for schedule(dynamic)                                                         \
    num_threads(g->threads) if (across && !batch->members.starts)
    for (int k = 0; k < g->count; k++)
        read_one(g, k, across ? 1 : g->threads);
    return CLI_DONE;
}

static void write_fitted(int64_t slot, const lspia_result *result, const lspia_error *failure,
                         void *user) {
    group *g = user;
    const double started = cli_now();
    write_one(g, g->fitted[slot], result, &g->points[slot], failure);
    const double seconds = (cli_now() - started) / omp_get_num_threads();
#pragma omp atomic
    g->writing_seconds += seconds;
}

/* The library's batch holds single splines. An object keeps all the threads busy by itself. */
static int fit_objects(group *g, int count, const lspia_options *options) {
    for (int slot = 0; slot < count; slot++) {
        lspia_result *result;
        lspia_error err;
        lspia_fit(&g->points[slot], options, &result, &err);
        write_fitted(slot, result, &err, g);
        lspia_result_destroy(result);
    }
    return cli_journals_flush(&g->batch->journals);
}

static int fit_all(group *g) {
    int count = 0;
    for (int k = 0; k < g->count; k++) {
        if (g->readings[k].failed)
            continue;
        g->frames[count] = g->points[k].coords;
        g->points[count] = g->points[k];
        g->fitted[count++] = k;
    }
    lspia_options options = g->batch->input->options;
    options.progress = NULL;
    if (cli_asks_for_patches(g->batch->input) && !g->first_frame.size)
        return fit_objects(g, count, &options);
    lspia_members members = {.size = sizeof members, .count = count, .clouds = g->points};
    if (g->first_frame.size)
        members = (lspia_members){
            .size = sizeof members, .count = count, .points = &g->first_frame, .frames = g->frames};
    members.finished = write_fitted;
    members.finished_user = g;
    lspia_batch *fits;
    lspia_error err;
    CLI_TRY(cli_check(lspia_fit_batch(&members, &options, &fits, &err), &err));
    cli_warnings_take(&g->batch->input->warnings, lspia_batch_figures(fits)->warnings);
    lspia_batch_destroy(fits);
    return cli_journals_flush(&g->batch->journals);
}

static int run_steps(group *g) {
    double *seconds = g->batch->seconds;
    const double started = cli_now();
    CLI_TRY(read_all(g));
    const double read = cli_now();
    CLI_TRY(fit_all(g));
    seconds[CLI_READ_SECONDS] += read - started;
    seconds[CLI_FIT_SECONDS] += fmax(cli_now() - read - g->writing_seconds, 0);
    seconds[CLI_WRITE_SECONDS] += g->writing_seconds;
    return CLI_DONE;
}

int cli_batch_run_group(cli_batch *batch, const int64_t *members, int count) {
    const int threads = batch->input->options.threads;
    group g = {.batch = batch,
               .members = members,
               .count = count,
               .threads = threads > 0 ? threads : omp_get_max_threads(),
               .readings = calloc((size_t)count, sizeof *g.readings),
               .points = calloc((size_t)count, sizeof *g.points),
               .frames = calloc((size_t)count, sizeof *g.frames),
               .fitted = calloc((size_t)count, sizeof *g.fitted)};
    const int status =
        g.readings && g.points && g.frames && g.fitted ? run_steps(&g) : cli_out_of_memory();
    for (int k = 0; g.readings && k < count; k++)
        lspia_cloud_destroy(g.readings[k].cloud);
    free(g.fitted);
    free(g.readings);
    free(g.points);
    free(g.frames);
    return status;
}

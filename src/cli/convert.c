#include "cli/input.h"
#include "cli/outputs.h"

static const cli_option OPTIONS[] = {
    {"units", CLI_UNITS, "declare this unit; no number changes [the model's]"},
    {"crs", "EPSG:N", "declare the coordinate system; also WKT [the model's]"},
    {"view", "shaded|zebra", "what a .png shows [shaded]"},
    {"whole", NULL, "draw and mesh beyond the points too [off]"},
    {"flip", NULL, "turn the normals over, by reversing u [off]"},
    {"quiet", NULL, "show no progress"},
    {NULL, NULL, NULL},
};

static int flip(lspia_model **model) {
    lspia_model *flipped = NULL;
    lspia_error err;
    CLI_TRY(cli_check(lspia_model_flip(*model, &flipped, &err), &err));
    lspia_model_destroy(*model);
    *model = flipped;
    return CLI_DONE;
}

static int run(const cli_args *args) {
    if (!cli_has(args, "output"))
        return cli_fail(CLI_USAGE, "convert needs an output, such as -o part.step");
    lspia_write_options writing;
    CLI_TRY(cli_write_options_parse(args, &writing));
    writing.units = cli_value(args, "units");
    CLI_TRY(cli_outputs_check(args));

    lspia_model *model;
    CLI_TRY(cli_load_model(args->operands[0], &model));
    cli_warnings warnings = {0};
    int status = cli_formats_check(args, lspia_model_spline(model)->param_dim);
    if (status == CLI_DONE && cli_has(args, "flip"))
        status = flip(&model);
    if (status == CLI_DONE)
        status = cli_save_models(args, model, &writing, &warnings);
    cli_warnings_free(&warnings);
    lspia_model_destroy(model);
    return status;
}

const cli_command cli_convert_command = {
    .name = "convert",
    .operands = "MODEL",
    .min_operands = 1,
    .max_operands = 1,
    .purpose = "Write a model in other formats",
    .examples = (const char *const[]){"model.json -o part.step --units mm",
                                      "model.json -o mesh.stl --samples 400x300",
                                      "model.json -o lines.png --view zebra", NULL},
    .tables = {OPTIONS, cli_model_options, cli_raster_options},
    .run = run,
};

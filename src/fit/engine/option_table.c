/* The options by their command-line names: one table to set them and to describe them. */
#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/number.h"
#include "base/sized.h"
#include "base/vec3.h"
#include "fit/engine/options.h"
#include "solve/method.h"

typedef struct row row;

/* Returns false, and changes nothing, for a value that it cannot take. */
typedef bool setter(lspia_options *options, const row *option, const char *value);

struct row {
    lspia_option_help help;
    setter *set;
    size_t field;       /* Its offset, for a setter that serves several. */
    const char *wanted; /* What a value must be, if the placeholder does not say. */
};

static void *field_of(lspia_options *options, const row *option) {
    return (char *)options + option->field;
}

/* Returns how many numbers `text` is a list of, or 0. */
static int parse_numbers(const char *text, const char *separators, int most, double *values) {
    const char *end = text + strlen(text);
    for (int count = 0; count < most; text++) {
        text = lsp_parse_number(text + strspn(text, " "), end, &values[count++]);
        if (!text)
            return 0;
        text += strspn(text, " ");
        if (text == end)
            return count;
        if (!strchr(separators, *text))
            return 0;
    }
    return 0;
}

/* The same, if they are all finite. */
static int parse_list(const char *text, const char *separators, int most, double *values) {
    const int count = parse_numbers(text, separators, most, values);
    for (int k = 0; k < count; k++)
        if (!isfinite(values[k]))
            return 0;
    return count;
}

static int parse_whole(const char *text, int most, double least, double greatest, int64_t *values) {
    double numbers[2];
    const int count = parse_list(text, "xX,", most, numbers);
    for (int k = 0; k < count; k++) {
        if (numbers[k] != floor(numbers[k]) || numbers[k] < least || numbers[k] > greatest)
            return 0;
        values[k] = (int64_t)numbers[k];
    }
    return count;
}

static bool set_flag(lspia_options *options, const row *option, const char *value) {
    if (!value)
        *(int *)field_of(options, option) = 1;
    return !value;
}

/* Where a word stands among `names`, which have bars between them; or -1. */
static int index_of(const char *names, const char *word, size_t letters) {
    for (int index = 0; *names; index++) {
        const size_t length = strcspn(names, "|");
        if (letters == length && strncmp(names, word, length) == 0)
            return index;
        names += length + (names[length] == '|');
    }
    return -1;
}

/* The placeholder lists the enum's names in order. */
static bool set_choice(lspia_options *options, const row *option, const char *value) {
    const int index = index_of(option->help.value, value, strlen(value));
    if (index >= 0)
        memcpy(field_of(options, option), &index, sizeof index);
    return index >= 0;
}

static bool set_not_negative(lspia_options *options, const row *option, const char *value) {
    double number = 0;
    if (!parse_list(value, "", 1, &number) || number < 0)
        return false;
    *(double *)field_of(options, option) = number;
    return true;
}

static bool set_positive(lspia_options *options, const row *option, const char *value) {
    double number = 0;
    return parse_list(value, "", 1, &number) && number > 0 &&
           set_not_negative(options, option, value);
}

static bool set_count(lspia_options *options, const row *option, const char *value) {
    int64_t number = 0;
    if (!parse_whole(value, 1, 0, INT32_MAX, &number))
        return false;
    *(int *)field_of(options, option) = (int)number;
    return true;
}

static bool set_net(lspia_options *options, const row *option, const char *value) {
    int64_t net[2] = {0, 0};
    if (!parse_whole(value, 2, 2, (double)LSP_MAX_NET, net))
        return false;
    memcpy(field_of(options, option), net, sizeof net);
    return true;
}

static bool set_degree(lspia_options *options, const row *option, const char *value) {
    int64_t degree[2] = {0, 0};
    if (!parse_whole(value, 2, 1, LSPIA_MAX_DEGREE, degree))
        return false;
    for (int a = 0; a < 2; a++)
        ((int *)field_of(options, option))[a] = (int)degree[a];
    return true;
}

static bool set_periodic(lspia_options *options, const row *option, const char *value) {
    const bool both = strcmp(value, "uv") == 0;
    const int closed[2] = {both || strcmp(value, "u") == 0, both || strcmp(value, "v") == 0};
    if (closed[0] || closed[1])
        memcpy(field_of(options, option), closed, sizeof closed);
    return closed[0] || closed[1];
}

static bool set_domain(lspia_options *options, const row *option, const char *value) {
    double domain[4] = {0};
    const int count = parse_list(value, ",", 4, domain);
    if ((count != 2 && count != 4) || domain[0] >= domain[1] ||
        (count == 4 && domain[2] >= domain[3]))
        return false;
    memcpy(field_of(options, option), domain, sizeof domain);
    return true;
}

static bool set_method(lspia_options *options, const row *option, const char *value) {
    const lsp_method *method = NULL;
    for (int k = 0; (method = lsp_method_at(k)) && strcmp(method->name, value) != 0; k++)
        continue;
    if (method)
        *(lspia_method *)field_of(options, option) = method->id;
    return method != NULL;
}

/* A model comes through `start_model`, not by name. */
static bool set_start(lspia_options *options, const row *option, const char *value) {
    return strcmp(value, "MODEL") != 0 && set_choice(options, option, value);
}

static bool set_cycle(lspia_options *options, const row *option, const char *value) {
    return parse_whole(value, 1, 1, 1e15, field_of(options, option));
}

static bool set_max_iterations(lspia_options *options, const row *option, const char *value) {
    if (!parse_whole(value, 1, 0, 1e18, field_of(options, option)))
        return false;
    if (options->max_iterations == 0)
        options->max_iterations = LSPIA_NO_ITERATIONS;
    return true;
}

static bool set_smooth(lspia_options *options, const row *option, const char *value) {
    const bool automatic = strcmp(value, "auto") == 0;
    double lambda = 0;
    if (!automatic && (!parse_list(value, "", 1, &lambda) || lambda < 0))
        return false;
    options->smooth = automatic ? LSPIA_SMOOTH_AUTO : LSPIA_SMOOTH_FIXED;
    *(double *)field_of(options, option) = lambda;
    return true;
}

static bool set_optimize(lspia_options *options, const row *option, const char *value) {
    const bool both = strcmp(value, "weights,knots") == 0 || strcmp(value, "knots,weights") == 0;
    const int flags = (both || strcmp(value, "weights") == 0 ? LSPIA_OPTIMIZE_WEIGHTS : 0) |
                      (both || strcmp(value, "knots") == 0 ? LSPIA_OPTIMIZE_KNOTS : 0);
    if (flags)
        *(int *)field_of(options, option) = flags;
    return flags != 0;
}

static bool set_tangent(lspia_options *options, const row *option, const char *value) {
    double direction[3] = {0};
    if (parse_list(value, ",", 3, direction) < 2 || !(lsp_norm3(direction) > 0))
        return false;
    memcpy(field_of(options, option), direction, sizeof direction);
    return true;
}

static bool set_symmetry(lspia_options *options, const row *option, const char *value) {
    double plane[4] = {0};
    const char *equals = value + (*value ? 1 + strspn(value + 1, " ") : 0);
    const int axis = (*value | ('x' - 'X')) - 'x';
    if (axis >= 0 && axis < 3 && *equals == '=' && parse_list(equals + 1, "", 1, &plane[3]))
        plane[axis] = 1;
    else if (parse_list(value, ",", 4, plane) != 4 || !(lsp_norm3(plane) > 0))
        return false;
    memcpy(field_of(options, option), plane, sizeof plane);
    return true;
}

static bool set_monotone(lspia_options *options, const row *option, const char *value) {
    static const char NAMES[] = "any|increasing|decreasing";
    const size_t first = strcspn(value, ",");
    const char *second = value[first] ? value + first + 1 + strspn(value + first + 1, " ") : "any";
    const int ways[2] = {index_of(NAMES, value, first), index_of(NAMES, second, strlen(second))};
    if (ways[0] < 0 || ways[1] < 0)
        return false;
    memcpy(field_of(options, option), ways, sizeof ways);
    return true;
}

static bool set_bounds(lspia_options *options, const row *option, const char *value) {
    double bounds[2];
    if (parse_numbers(value, ",", 2, bounds) != 2 || !(bounds[0] < bounds[1]))
        return false;
    memcpy(field_of(options, option), bounds, sizeof bounds);
    return true;
}

static bool set_creases(lspia_options *options, const row *option, const char *value) {
    double degrees = strcmp(value, "none") == 0 ? LSPIA_NO_CREASES : LSPIA_AUTO_CREASES;
    if (degrees == LSPIA_AUTO_CREASES && strcmp(value, "auto") != 0 &&
        (!parse_list(value, "", 1, &degrees) || degrees <= 0 || degrees > 180))
        return false;
    *(double *)field_of(options, option) = degrees;
    return true;
}

static bool set_patches(lspia_options *options, const row *option, const char *value) {
    int64_t count = LSPIA_AUTO_PATCHES;
    if (strcmp(value, "auto") != 0 && !parse_whole(value, 1, 1, LSP_MAX_ASKED_PATCHES, &count))
        return false;
    *(int *)field_of(options, option) = (int)count;
    return true;
}

/* Options own no memory, so an array comes through its field. */
static bool set_by_field(lspia_options *options, const row *option, const char *value) {
    (void)options, (void)option, (void)value;
    return false;
}

#define AT(field) offsetof(lspia_options, field)
#define POSITIVE "a number above 0"
#define DIRECTION "a direction such as 1,0 or 0,0,1"
#define WHOLE "a whole number from 0 to 2147483647"

/* clang-format off */
static const row TABLE[] = {
    {{"net", "NUxNV", "control points; one number for a curve [chosen]"},
     set_net, AT(net), "control points as 32x24, or as 20 for a curve, each from 2 to 268435456"},
    {{"curve", NULL, "fit a curve [if the points are 2-D]"}, set_flag, AT(curve), NULL},
    {{"degree", "PxQ", "1 to 7, one number or two [3]"},
     set_degree, AT(degree), "a degree from 1 to 7, or two as 3x2"},
    {{"periodic", "u|v|uv", "closed in that direction [open]"}, set_periodic, AT(periodic), NULL},
    {{"patches", "auto|N", "cover a whole object with about N patches [1, where one can]"},
     set_patches, AT(patches), "auto, or a whole number from 1 to 100000"},
    {{"param", LSP_PARAM_NAMES, "how points get their parameters [auto]"},
     set_choice, AT(param), NULL},
    {{"knots", LSP_KNOTS_NAMES, "where the knots go [auto]"}, set_choice, AT(knots), NULL},
    {{"knots-u", "LIST", "interior knots, which may repeat; in x for a height fit [chosen]"},
     set_by_field, 0, "its list through knots_u and knot_count"},
    {{"knots-v", "LIST", "the same in v, or in y [chosen]"},
     set_by_field, 0, "its list through knots_v and knot_count"},
    {{"domain", "X0,X1,Y0,Y1", "what a height fit covers [the points' box]"},
     set_domain, AT(domain), "x0,x1,y0,y1 with x0 < x1 and y0 < y1, or x0,x1 for a curve"},
    {{"margin", "D", "points this far outside --domain take part too [0]"},
     set_not_negative, AT(margin), "a number that is 0 or more"},
    {{"ground", NULL, "fit the bare earth under trees and buildings [off]"},
     set_flag, AT(ground), NULL},
    {{"ground-width", "D", "of the widest building [100 m]"},
     set_positive, AT(ground_width), POSITIVE},
    {{"distance", "auto|normal|vertical", "how to measure [auto: vertical over longitude and latitude]"},
     set_choice, AT(distance), NULL},
    {{"smooth", "auto|LAMBDA", "the penalty's weight, 0 for none [auto]"},
     set_smooth, AT(lambda), "auto, or a number that is 0 or more"},
    {{"smooth-order", "M", "order of the penalised derivatives [chosen; 2 with LAMBDA]"},
     set_count, AT(smooth_order), "an order from 1 to 7"},
    {{"smooth-aspect", "R", "the penalty's side in u over that in v [chosen; real with LAMBDA]"},
     set_not_negative, AT(smooth_aspect), "a number that is 0 or more"},
    {{"smooth-tension", "T", "levels the shape out beyond 1/T of its size [chosen; 0 with LAMBDA]"},
     set_not_negative, AT(smooth_tension), "a number that is 0 or more"},
    {{"correct", "N", "rounds of parameter correction [0]"}, set_count, AT(correct), WHOLE},
    {{"optimize", "weights|knots|weights,knots", "also move NURBS weights and knots [neither]"},
     set_optimize, AT(optimize), NULL},
    {{"max-error", "D", "refine until every distance is within D [off]"},
     set_positive, AT(max_error), POSITIVE},
    {{"rms-error", "D", "refine until the RMS distance is within D [off]"},
     set_positive, AT(rms_error), POSITIVE},
    {{"robust", NULL, "resist outliers [off]"}, set_flag, AT(robust), NULL},
    {{"pin-ends", NULL, "pass through a curve's end points [off]"}, set_flag, AT(pin_ends), NULL},
    {{"pin", "FILE", "points to pass through exactly [none]"},
     set_by_field, 0, "its points through the field pin"},
    {{"start-tangent", "X,Y[,Z]", "a curve's direction at its start [free]"},
     set_tangent, AT(start_tangent), DIRECTION},
    {{"end-tangent", "X,Y[,Z]", "and at its end [free]"}, set_tangent, AT(end_tangent), DIRECTION},
    {{"symmetry", "x=D|A,B,C,D", "mirror symmetry in that plane [none]"},
     set_symmetry, AT(symmetry), "a plane such as x=0, or a,b,c,d for ax + by + cz = d"},
    {{"monotone", "WAY[,WAY]", "heights are increasing, decreasing or any; in x, then y [any]"},
     set_monotone, AT(monotone), "increasing or decreasing, or one for x and one for y as in any,increasing"},
    {{"bounds", "LOW,HIGH", "heights stay within these [-inf,inf]"},
     set_bounds, AT(bounds), "low,high with low < high, as in 0,1 or 0,inf"},
    {{"creases", "auto|none|DEGREES", "corners and edges that stay sharp [auto: from 30; none on given knots]"},
     set_creases, AT(creases), "auto, none, or an angle of up to 180 degrees"},
    {{"flip", NULL, "turn the normals over, by reversing u [off]"}, set_flag, AT(flip), NULL},
    {{"trim", NULL, "cut the face to the points [off]"}, set_flag, AT(trim), NULL},
    {{"method", "auto|adagrad|lspia|lspia-diagonal|mlspia|alspia|pmlspia|nmlspia|hplspia|salspia|"
                "adam|amsgrad|nadam|adadelta|rmsprop|hypergradient|cg",
      "the iteration [auto: adagrad, then cg]"}, set_method, AT(method), NULL},
    {{"start", "auto|zero|MODEL", "first control points; a model gives knots too [auto]"},
     set_start, AT(start), "auto or zero; a model is given as start_model"},
    {{"mu", "MU", "the global weight [derived from the points]"}, set_positive, AT(mu), POSITIVE},
    {{"epsilon", "EPS", "Adagrad's epsilon [derived from the points]"},
     set_positive, AT(epsilon), POSITIVE},
    {{"cycle", "K", "ALSPIA's cycle length [none: the stable form]"},
     set_cycle, AT(cycle), "a whole number from 1 to 1e15"},
    {{"stop-change", "T", "stop when the SSE changes by less than T [off]"},
     set_positive, AT(stop_change), POSITIVE},
    {{"stop-gradient", "T", "stop when the gradient falls to T of its first [off]"},
     set_positive, AT(stop_gradient), POSITIVE},
    {{"max-iterations", "N", "stop after N updates [50000]"},
     set_max_iterations, AT(max_iterations), "a whole number from 0 to 1e18"},
    {{"backend", LSP_BACKEND_NAMES, "where the work runs [auto]"}, set_choice, AT(backend), NULL},
    {{"operator", LSP_OPERATOR_NAMES, "how products are taken [auto]"}, set_choice, AT(op), NULL},
    {{"kernels", LSP_KERNELS_NAMES, "the CPU's instruction set [auto: the widest]"},
     set_choice, AT(kernels), NULL},
    {{"device", "N", "which GPU [0]"}, set_count, AT(device), WHOLE},
    {{"threads", "N", "CPU threads [all cores]"}, set_count, AT(threads),
     "a whole number from 0 to 1024"},
};
/* clang-format on */

const lspia_option_help *lspia_options_describe(int index) {
    return index >= 0 && index < (int)LSP_COUNT(TABLE) ? &TABLE[index].help : NULL;
}

static lspia_status set_row(lspia_options *options, const row *option, const char *value,
                            lspia_error *err) {
    const char *name = option->help.name;
    const char *wanted = option->wanted ? option->wanted : option->help.value;
    if (wanted && !value)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--%s needs a value: %s", name, wanted);
    if (option->set(options, option, value))
        return LSPIA_OK;
    return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--%s takes %s, not '%.200s'", name,
                    wanted ? wanted : "no value", value);
}

lspia_status lspia_options_set(lspia_options *options, const char *name, const char *value,
                               lspia_error *err) {
    if (!options || !name)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_options_set: an argument is NULL");
    lspia_options own;
    LSP_TRY(lsp_take_sized(&own, sizeof own, options, "lspia_options", err));
    for (size_t k = 0; k < LSP_COUNT(TABLE); k++) {
        if (strcmp(TABLE[k].help.name, name) != 0)
            continue;
        LSP_TRY(set_row(&own, &TABLE[k], value, err));
        own.size = options->size;
        memcpy(options, &own, LSP_MIN(own.size, sizeof own));
        return LSPIA_OK;
    }
    return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "there is no option --%.200s", name);
}

/* The points that a fit passes through, and their parameters. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/engine.h"
#include "spline/nearest.h"
#include "spline/reverse.h"

static lspia_status check_pins(const lsp_engine *engine, const lspia_points *pins,
                               lspia_error *err) {
    const lsp_samples rows = lsp_samples_view(pins);
    if (pins->dim != engine->feed.source.kind.dim)
        return LSP_FAIL(err, LSPIA_ERR_DATA, "--pin has %d coordinates, and the points have %d",
                        pins->dim, engine->feed.source.kind.dim);
    if (lsp_samples_on_device(&rows))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "the pins must lie in host memory");
    for (int64_t k = 0; k < rows.count; k++) {
        const lsp_sample pin = lsp_sample_at(&rows, k);
        if (!lsp_sample_is_finite(&pin))
            return LSP_FAIL(err, LSPIA_ERR_DATA, "point %lld of --pin holds NaN or an infinity",
                            (long long)k + 1);
    }
    return LSPIA_OK;
}

lspia_status lsp_engine_take_pins(lsp_engine *engine, lspia_error *err) {
    if (!engine->options.pin)
        return LSPIA_OK;
    lspia_points given;
    LSP_TRY(lsp_points_take(engine->options.pin, &given, err));
    given.weights.data = NULL;
    LSP_TRY(check_pins(engine, &given, err));
    lsp_free(engine->pins);
    if (!(engine->pins = lsp_alloc(given.count, sizeof *engine->pins)))
        return LSP_NO_MEMORY(err, "the pins");
    engine->pin_count = given.count;
    const lsp_samples rows = lsp_samples_view(&given);
    const lsp_flattening globe = lsp_source_flattening(&engine->feed.source);
    for (int64_t k = 0; k < given.count; k++) {
        const lsp_sample s = lsp_sample_at(&rows, k);
        engine->pins[k] = (lsp_pin){{s.t[0], s.t[1]}, {s.q[0], s.q[1], s.q[2]}};
        lsp_flatten(&globe, 1, &engine->pins[k].q[0], &engine->pins[k].q[1]);
    }
    return LSPIA_OK;
}

lspia_status lsp_engine_locate_pins(lsp_engine *engine, lspia_error *err) {
    const lsp_layout *layout = &engine->layout;
    const bool come_placed = engine->pin_count > 0 && layout->param == LSPIA_PARAM_GIVEN &&
                             engine->options.pin->param_dim == layout->space.param_dim;
    engine->pins_placed = true;
    for (int64_t k = 0; k < engine->pin_count && engine->pins_placed; k++) {
        double *t = engine->pins[k].t;
        engine->pins_placed = come_placed || lsp_layout_locate(layout, engine->pins[k].q, t);
        for (int a = 0; a < layout->space.param_dim && engine->pins_placed; a++) {
            const lsp_axis *axis = &layout->space.axis[a];
            const double inside = lsp_axis_confine(axis, t[a]);
            if (!axis->periodic && lsp_axis_snap(axis, t[a]) != lsp_axis_snap(axis, inside))
                return LSP_FAIL(err, LSPIA_ERR_DATA,
                                "point %lld of --pin lies outside the range of the parameters",
                                (long long)k + 1);
            t[a] = lsp_axis_snap(axis, inside);
        }
    }
    return LSPIA_OK;
}

lsp_pin lsp_engine_image(const lsp_engine *engine, lsp_pin pin) {
    lsp_reflect(engine->options.symmetry, 2, pin.q);
    for (int a = 0; a < 2; a++)
        if (engine->layout.mirrored[a])
            pin.t[a] = lsp_axis_opposite(&engine->layout.space.axis[a], pin.t[a]);
    return pin;
}

static bool coincide(const lsp_engine *engine, const double p[3], const double q[3]) {
    double gap[3], size[3];
    lsp_sub3(p, q, gap);
    lsp_sub3(engine->box.high, engine->box.low, size);
    return lsp_norm3(gap) <= 1e-11 * lsp_norm3(size);
}

/* One place at two nearby parameters would bring the spline to a halt there. So a pin takes the
 * parameters of an end, a pin or an image that it coincides with, its own image included. */
static void share_parameters(const lsp_engine *engine, lsp_pin *pin) {
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &engine->layout.space.axis[a];
        const double low = lsp_axis_low(axis), half = (lsp_axis_high(axis) - low) / 2;
        if (engine->layout.mirrored[a] &&
            coincide(engine, pin->q, lsp_engine_image(engine, *pin).q))
            pin->t[a] = low + half * round((pin->t[a] - low) / half);
    }
    for (int end = 0; end < 2; end++) {
        const lsp_axis *axis = engine->layout.space.axis;
        if (engine->layout.end_pins[end] == pin - engine->pins + 1)
            pin->t[0] = end ? lsp_axis_high(axis) : lsp_axis_low(axis);
        if (engine->options.pin_ends && coincide(engine, pin->q, engine->ends[end].q))
            pin->t[0] = lsp_axis_snap(axis, engine->ends[end].t);
    }
    for (const lsp_pin *other = engine->pins; other < pin; other++) {
        const lsp_pin image = lsp_engine_image(engine, *other);
        if (coincide(engine, pin->q, image.q))
            memcpy(pin->t, image.t, sizeof pin->t);
    }
}

lspia_status lsp_engine_project_pins(lsp_engine *engine, lspia_error *err) {
    lspia_model *model = NULL;
    lsp_search search;
    LSP_TRY(lsp_engine_model(engine, &model, err));
    const lspia_status status = lsp_search_create(&search, model, true, err);
    lspia_model_destroy(model);
    LSP_TRY(status);
    for (lsp_pin *pin = engine->pins; pin < engine->pins + engine->pin_count; pin++) {
        double point[3];
        lsp_sub3(pin->q, search.origin, point);
        memcpy(pin->t, lsp_nearest_global(&search, point).at, sizeof pin->t);
        share_parameters(engine, pin);
    }
    lsp_search_release(&search);
    engine->pins_placed = true;
    engine->feed.unsummed |= LSP_NEW_WEIGHTS;
    return lsp_peers_copy(&engine->feed.source.peers, 0, (double *)engine->pins,
                          engine->pin_count * (int64_t)(sizeof(lsp_pin) / sizeof(double)));
}

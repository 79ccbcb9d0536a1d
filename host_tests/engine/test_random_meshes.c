/* Seeded random meshes with flipped, repeated and degenerate triangles, which must give the solid
 * of the clean mesh. There is one for every 40 of LSPIA_RANDOM_PROBLEMS. */
#include <stdlib.h>
#include <string.h>

#include "base/shared.h"
#include "base/vec3.h"
#include "support/fits.h"

enum { MAX_SIDE = 24, MAX_FACES = 8 * MAX_SIDE * MAX_SIDE, SHARES = 2 };

typedef struct {
    uint64_t seed;
    int64_t count, face_count;
    double points[3 * MAX_FACES][3];
    int64_t faces[MAX_FACES][3];
} mesh;

static int64_t draw(mesh *m, int64_t count) {
    return (int64_t)(random_uniform(&m->seed) * (double)count);
}

static void add_face(mesh *m, int64_t a, int64_t b, int64_t c) {
    memcpy(m->faces[m->face_count++], (int64_t[]){a, b, c}, sizeof *m->faces);
}

static int64_t add_between(mesh *m, int64_t a, int64_t b) {
    for (int c = 0; c < 3; c++)
        m->points[m->count][c] = (m->points[a][c] + m->points[b][c]) / 2;
    return m->count++;
}

/* A ring or a ball, more or less wavy. A ball's poles are rows of equal vertices. */
static void draw_shape(mesh *m) {
    const bool ring = draw(m, 2);
    const int64_t nu = 10 + draw(m, MAX_SIDE - 10), nv = 8 + draw(m, MAX_SIDE - 8);
    const double wave = 0.2 * random_uniform(&m->seed), height = 0.6 + random_uniform(&m->seed);
    for (int64_t i = 0; i < nu; i++)
        for (int64_t j = 0; j <= nv; j++) {
            const double u = 2 * LSP_PI * (double)i / (double)nu;
            const double v = (ring ? 2 : 1) * LSP_PI * (double)j / (double)nv;
            const double radius = (2 * ring + sin(v)) * (1 + wave * cos(4 * u));
            memcpy(m->points[m->count++],
                   (double[]){radius * cos(u), radius * sin(u), -height * cos(v)},
                   sizeof *m->points);
            const int64_t here = i * (nv + 1) + j, next = (i + 1) % nu * (nv + 1) + j;
            if (j == nv)
                continue;
            add_face(m, here, next, next + 1);
            add_face(m, here, next + 1, here + 1);
        }
}

static double volume_of(const mesh *m) {
    double volume = 0, normal[3];
    for (int64_t f = 0; f < m->face_count; f++) {
        lsp_cross3(m->points[m->faces[f][0]], m->points[m->faces[f][1]], normal);
        volume += lsp_dot3(normal, m->points[m->faces[f][2]]) / 6;
    }
    return volume;
}

static void soil_face(mesh *m, int64_t face[3]) {
    const int64_t a = face[0], b = face[1], c = face[2];
    switch (draw(m, 7)) {
    case 0:
        face[0] = b, face[1] = a;
        break;
    case 1:
        add_face(m, b, c, a);
        break;
    case 2:
        add_face(m, c, b, a);
        break;
    case 3:
        add_face(m, a, draw(m, 2) ? a : b, a);
        break;
    case 4: /* Corners of its own, as in an STL file. */
        for (int k = 0; k < 3; k++)
            face[k] = add_between(m, face[k], face[k]);
        break;
    case 5: /* A T-junction, and the triangle with no area that closes it. */
        face[1] = add_between(m, a, b);
        add_face(m, face[1], b, c);
        add_face(m, a, b, face[1]);
        break;
    default: /* A flap with no area. */
        add_face(m, a, add_between(m, a, c), c);
    }
}

static void soil(mesh *m) {
    const double share = pow(0.02, random_uniform(&m->seed));
    for (int64_t f = 0, clean = m->face_count; f < clean; f++)
        if (random_uniform(&m->seed) < share)
            soil_face(m, m->faces[f]);
    for (int64_t f = m->face_count - 1; f > 0; f--) {
        int64_t *other = m->faces[draw(m, f + 1)], kept[3];
        memcpy(kept, other, sizeof kept);
        memmove(other, m->faces[f], sizeof kept);
        memcpy(m->faces[f], kept, sizeof kept);
    }
}

static void check_mesh(mesh *m, int number) {
    m->seed = (uint64_t)number * 7919 + 1;
    m->count = m->face_count = 0;
    draw_shape(m);
    const double size = pow(10, 3.0 * (double)(draw(m, 3) - 1));
    const double offset = 1e3 * (double)draw(m, 2), volume = volume_of(m) * pow(size, 3);
    soil(m);
    for (int64_t k = 0; k < 3 * m->count; k++)
        m->points[k / 3][k % 3] = size * (offset + m->points[k / 3][k % 3]);
    lspia_points points = points_of(m->count, 3, m->points[0], 0, NULL);
    points.face_count = m->face_count;
    points.faces = m->faces[0];
    const char *creases = draw(m, 2) ? "auto" : "none";
    const lspia_options options = options_of("patches=%d max-error=%g creases=%s threads=1",
                                             30 + (int)draw(m, 60), 0.1 * size, creases);
    lspia_result *fit = NULL;
    lspia_error err;
    cr_assert(lspia_fit(&points, &options, &fit, &err) == LSPIA_OK, "mesh %d: %s", number,
              err.message);
    lspia_measures found = LSPIA_INIT(lspia_measures);
    assert_ok(lspia_model_measure(lspia_result_model(fit), &found, &err));
    cr_expect(fabs(found.volume / volume - 1) < 0.01, "mesh %d: volume %g, not %g", number,
              found.volume, volume);
    const lspia_summary *summary = lspia_result_summary(fit);
    cr_expect(summary->goal_met && summary->max <= options.max_error, "mesh %d: %s", number,
              summary->warnings->text[LSP_MAX(summary->warnings->count - 1, 0)]);
    lspia_result_destroy(fit);
}

static void check_share(int share) {
    const char *asked = getenv("LSPIA_RANDOM_PROBLEMS");
    const long count = (asked ? strtol(asked, NULL, 10) : 160) / 40;
    mesh *m = test_memory(1, sizeof *m);
    for (int number = share; number < count; number += SHARES)
        check_mesh(m, number);
}

Test(random_meshes, share_0) {
    check_share(0);
}
Test(random_meshes, share_1) {
    check_share(1);
}

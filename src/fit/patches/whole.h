/* A fit of many patches to a whole object, after Eck and Hoppe (1996). It works in the frame of
 * src/mesh, and docs/solids.md describes its rounds. */
#ifndef LSP_FIT_PATCHES_WHOLE_H
#define LSP_FIT_PATCHES_WHOLE_H

#include "domain/seams.h"
#include "fit/patches/tuning.h"
#include "mesh/nearest.h"
#include "solve/solve.h"
#include "spline/model.h"

/* A vertex or a point of the object, which pulls at its foot. */
typedef struct {
    double q[3], normal[3];
    double weight, distance;
    float side;      /* 1 if it lies outside the patches, and otherwise -1. */
    float urgency;   /* Multiplies the weight of one that stays too far. */
    bool sharp;      /* Its foot keeps to the creases and the borders. */
    bool corner;     /* Its foot stays where it is. */
    uint16_t region; /* Unless it is sharp. */
    lsp_place foot;
} lsp_anchor;

/* What a patch is fitted to: a probe's nearest point of the object, or an anchor. */
typedef struct {
    double q[3], uv[2], weight;
} lsp_pull;

/* A point of a patch, which looks for the object. */
typedef struct {
    lsp_pull pull;
    double at[3], normal[3];
    double distance;    /* Signed. */
    double share, area; /* Of the patch's parameters, and on the patch. */
    double facing[3];   /* The object's normal there; zeros on a crease or a border. */
    double rate[2][3];  /* The derivatives; where it is strained, better ones. */
    int32_t patch;
    bool on_line;  /* On a crease or a border. */
    bool strained; /* Its Jacobian is nearly singular, */
    bool folded;   /* or turned over. */
} lsp_probe;

typedef struct {
    lspia_model model; /* A view. */
    double length[2];  /* Its mean sides. */
    double squareness; /* Its area over their product: little in a narrow strip, and no fault. */
    double weight;     /* Its area, evened out with the others'. */
    double farthest;   /* Of its anchors. */
    double stiffness;  /* Grows while it folds. */
    int64_t first_probe, probes;
} lsp_patch_state;

/* How well the patches fit. */
typedef struct {
    double to, back; /* The largest distances of the anchors, and of the probes. */
    double worst[3]; /* Where the larger is, */
    double fold[3];  /* and where one of the folds is. */
    int64_t folds;   /* Patches that have one. */
    int64_t faulty;  /* Those, and the ones that are too far. */
    double rms;      /* Of the anchors. */
    double offset;   /* The mean signed distance over the area. */
} lsp_verdict;

/* One layout, and the fit on it. */
typedef struct {
    lsp_quads quads;
    lsp_ticks *ticks;         /* [quads.count][2] */
    lsp_patch_state *patches; /* [quads.count] */
    lsp_seams seams;
    double *unknowns; /* [3][columns of the map], or NULL before a solve on these knots. */
    double *control;  /* [rows of the map][3] */
    int64_t anchor_count, probe_count;
    lsp_anchor *anchors; /* The guide's vertices, and then any other points. */
    lsp_probe *probes;
    lsp_verdict verdict;
} lsp_patchwork;

typedef struct {
    const lspia_options *options;
    lsp_device device;
    int threads;
    lspia_warnings *warnings;
    lspia_error *err;
    double rival; /* These two as in lsp_patch_limits. */
    int last_round;

    double centre[3], size, tolerance;
    int64_t point_count;
    double (*points)[3];
    bool *kept; /* [point_count]: whether the fit is to follow each. */
    bool is_cloud;
    double blur;        /* How far a cloud's mesh may be from its points. */
    lsp_triangles mesh; /* The object. */
    lsp_finder faces, lines;
    lsp_triangles lighter;      /* A large mesh with fewer faces, or nothing. */
    const lsp_triangles *guide; /* The one that is laid out. */

    lsp_patchwork fit;
    double fairness, damping, trusted;
    double lift; /* Moves the pulls outwards, so that the volume is kept. */
    lsp_outcome outcome;
    int64_t iterations;
    int rounds;
} lsp_whole;

/* object.c: makes the mesh and its boxes. `points` are in host memory. */
lspia_status lsp_whole_take(lsp_whole *w, const lspia_points *points);

/* layout.c: makes the quads and the anchors, with the coarsest knots. */
lspia_status lsp_whole_lay_out(lsp_whole *w, const float *care, int attempt);
void lsp_patchwork_release(lsp_patchwork *fit);

/* Adds the points that the guide left out, once the patches are near enough to find their feet. */
lspia_status lsp_whole_anchor_points(lsp_whole *w);

/* solve.c: fits the patches to the anchors and the probes. */
lspia_status lsp_whole_solve(lsp_whole *w);

/* feet.c */
void lsp_whole_find_feet(lsp_whole *w);

/* Frees the feet that are stuck too far away, by a start from the nearest probe. */
lspia_status lsp_whole_free_feet(lsp_whole *w);

/* probes.c: `density` is the least number to a span. */
lspia_status lsp_whole_probe(lsp_whole *w, int density);

/* folds.c: the probes are a grid of this size. */
void lsp_find_folds(const lsp_patch_state *patch, const int64_t size[2], lsp_probe *probes);
void lsp_add_unfolding(const lsp_whole *w, const lsp_patch_state *patch, lsp_sums *sums);

/* refine.c */
lsp_verdict lsp_whole_judge(const lsp_whole *w);

/* Where the goal is missed, these add knots, weight, and `care` ([guide's vertices]). */
lspia_status lsp_whole_refine(lsp_whole *w);
void lsp_whole_urge(lsp_whole *w);
void lsp_whole_blame(const lsp_whole *w, float *care);

/* rounds.c: all of the above, until the goal is met or nothing helps. */
lspia_status lsp_whole_fit(lsp_whole *w);

/* How far a nearest point at this distance is believed, from 1 down to 0. Across a wide gap such
 * points bunch up and tear apart, and the map that was carried from the mesh is the safer one. */
static inline double lsp_whole_trust(const lsp_whole *w, double distance) {
    return 1 / (1 + pow(distance / w->trusted, 2));
}

typedef struct {
    double at[3], rate[2][3], normal[3];
    double area; /* To a unit of parameters. */
} lsp_patch_point;

/* As lsp_model_jet(), in a third of the time, since these are plain bicubics. */
lsp_patch_point lsp_whole_point(const lsp_whole *w, lsp_place place);

#endif

/* Real scans, against figures computed with SciPy. */
#include "support/fits.h"

static const struct {
    const char *file, *classes, *param;
    int64_t points;
    double rms[2]; /* On nets of 32 and of 64. */
} SCANS[] = {
    {"scans/bunny_bun000.ply", NULL, "height", 40256, {0.00146585, 0.00121153}},
    {"scans/lidar_mountain_utm42.las", "2", "height", 35318, {0.453715, 0.268558}},
    {"scans/lidar_forest.las", "2", "height", 8159, {0.194977, 0.0909323}},
    {"scans/bathymetry_baja.xyz", NULL, "height", 82970, {290.694, 221.901}},
    {"scans/gismo_face.txt", NULL, "given", 9093, {0.00144731, 0.000300944}},
    {"scans/gismo_deepdrawing.txt", NULL, "given", 2969, {0.118737, 0.000137968}},
};

enum { HEIGHT_SCANS = 4, ALL_SCANS = 6 };

static lspia_points read_scan(const char *file, const char *classes) {
    const char *path = shared_data(file);
    const lspia_read_options options = {.size = sizeof options, .classes = classes};
    lspia_cloud **cloud = test_memory(1, sizeof(lspia_cloud *));
    lspia_error err;
    assert_ok(lspia_cloud_read(1, &path, &options, cloud, &err));
    return *lspia_cloud_points(*cloud);
}

static const lspia_result *fit_scan(lspia_points points, int scan, int size, const char *more) {
    return fit_ok(points, options_of("param=%s knots=uniform net=%dx%d %s", SCANS[scan].param,
                                     32 << size, 32 << size, more));
}

Test(scans, the_optimum_is_the_table) {
    for (int scan = 0; scan < ALL_SCANS; scan++) {
        const lspia_points points = read_scan(SCANS[scan].file, SCANS[scan].classes);
        for (int size = 0; size < 2; size++) {
            const lspia_summary *summary =
                lspia_result_summary(fit_scan(points, scan, size, "smooth=1e-3"));
            cr_assert(summary->points == SCANS[scan].points && summary->stop == LSPIA_STOP_OPTIMUM);
            assert_near(summary->rms, SCANS[scan].rms[size], 1e-5 * SCANS[scan].rms[size]);
        }
    }
}

/* How far the surface leaves the points' heights, as a share of their range. */
static double swing(lspia_points points, const lspia_result *fit) {
    enum { SIDE = 250 };
    static double params[SIDE * SIDE][2], surface[SIDE * SIDE][3];
    for (int i = 0; i < SIDE; i++)
        for (int j = 0; j < SIDE; j++) {
            params[i * SIDE + j][0] = i / (SIDE - 1.0);
            params[i * SIDE + j][1] = j / (SIDE - 1.0);
        }
    lspia_error err;
    assert_ok(lspia_model_eval(lspia_result_model(fit), SIDE * SIDE,
                               (lspia_array){.data = params[0]}, 0, 0, surface[0], &err));
    double low = INFINITY, high = -INFINITY, most = 0;
    for (int64_t i = 0; i < points.count; i++) {
        low = fmin(low, points.coords.data[3 * i + 2]);
        high = fmax(high, points.coords.data[3 * i + 2]);
    }
    for (int i = 0; i < SIDE * SIDE; i++) {
        cr_assert(isfinite(surface[i][2]));
        most = fmax(most, fmax(surface[i][2] - high, low - surface[i][2]));
    }
    return most / (high - low);
}

Test(scans, default_smoothing_is_close_and_tame) {
    for (int scan = 0; scan < HEIGHT_SCANS; scan++) {
        const lspia_points points = read_scan(SCANS[scan].file, SCANS[scan].classes);
        for (int size = 0; size < 2; size++) {
            const lspia_result *fit = fit_scan(points, scan, size, "");
            cr_assert(lspia_result_summary(fit)->rms <= 1.15 * SCANS[scan].rms[size]);
            cr_assert(swing(points, fit) <= 0.5, "%s: %g", SCANS[scan].file, swing(points, fit));
        }
    }
}

Test(scans, default_smoothing_does_not_spoil_clean_data) {
    const lspia_points hull = read_scan("scans/gismo_shiphull.txt", NULL);
    const double plain = lspia_result_summary(fit_ok(hull, options_of("net=20x20 smooth=0")))->rms;
    cr_assert(lspia_result_summary(fit_ok(hull, options_of("net=20x20")))->rms <= 1.01 * plain);
}

Test(scans, holes_without_smoothing_end_finite_with_a_warning) {
    const lspia_points bunny = read_scan(SCANS[0].file, NULL);
    const lspia_result *fit = fit_scan(bunny, 0, 0, "smooth=0");
    const lspia_summary *summary = lspia_result_summary(fit);
    cr_assert(summary->undetermined > 200 && summary->undetermined < 500);
    cr_assert(summary->rms <= SCANS[0].rms[0] && summary->goal_met);
    cr_assert(warns_of(fit, "--smooth auto") && swing(bunny, fit) < INFINITY);
}

Test(scans, a_cliff_at_the_edge_raises_no_spike) {
    const char *files[] = {"scans/lidar_isprs_samp53_ground.pcd", "scans/bathymetry_baja.xyz"};
    for (int k = 0; k < 2; k++) {
        const lspia_points points = read_scan(files[k], NULL);
        assert_near(swing(points, fit_ok(points, options_of("param=height net=45x50"))), 0, 0.35);
    }
}

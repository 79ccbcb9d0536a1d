/* Defines one table of kernels, for the LANES, KERNELS and KERNELS_NAME of the including file. */
#include "cpu/kernels/feet.h"
#include "cpu/kernels/front.h"
#include "cpu/kernels/grid.h"
#include "cpu/kernels/measure.h"
#include "cpu/kernels/metric.h"
#include "cpu/kernels/moments.h"
#include "cpu/kernels/product.h"
#include "cpu/kernels/relax.h"
#include "cpu/kernels/rules.h"

const lsp_kernels KERNELS = {.name = KERNELS_NAME,
                             .place_samples = place_samples,
                             .sum_chunk = sum_chunk,
                             .measure_rows = measure_rows,
                             .find_feet = find_feet,
                             .sum_metric = sum_metric,
                             .combine_rows = combine_rows,
                             .sum_panel = sum_panel,
                             .measure_panel = measure_panel,
                             .multiply_stencil = multiply_stencil,
                             .relax = relax,
                             .apply_rule = apply_rule,
                             .solve_columns = solve_columns,
                             .factorise_front = factorise_front,
                             .update_front = update_front,
                             .add_update = add_update,
                             .solve_front_down = solve_front_down,
                             .solve_front_up = solve_front_up};

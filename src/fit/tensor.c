/* Results that stay on a GPU, and memory for them that DLPack can share. */
#include <stdatomic.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/sized.h"
#include "fit/engine/backends.h"
#include "solve/outputs.h"
#include "spline/shell.h"

enum { MAX_AXES = 32, DLPACK_CUDA = 2, DLPACK_FLOAT = 2 };

/* It starts as DLPack's DLManagedTensor, which consumers only read, so one serves them all. */
struct lspia_tensor {
    double *data;
    int32_t device_type, device, axes;
    uint8_t code, bits;
    uint16_t lanes;
    int64_t *shape, *strides;
    uint64_t byte_offset;
    void *context;
    void (*deleter)(lspia_tensor *self);

    _Atomic int64_t owners;
    const lsp_outputs *outputs;
    int64_t lengths[MAX_AXES], steps[MAX_AXES];
};

static lspia_status open_gpu(int index, lsp_device *device, lspia_error *err) {
    const lspia_options options = {
        .size = sizeof options, .backend = LSPIA_BACKEND_CUDA, .device = index};
    return lsp_device_open(&options, (lsp_workload){0}, device, NULL, err);
}

static lspia_status take_shape(lspia_tensor *tensor, const int64_t *shape, int64_t *count,
                               lspia_error *err) {
    *count = 1;
    for (int a = tensor->axes - 1; a >= 0; a--) {
        tensor->steps[a] = *count;
        if ((tensor->lengths[a] = shape[a]) < 0 ||
            __builtin_mul_overflow(*count, shape[a], count) || *count > INT64_MAX / 8)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "a tensor's axis %d cannot have length %lld",
                            a, (long long)shape[a]);
    }
    return LSPIA_OK;
}

static lspia_status fill(lspia_tensor *tensor, const int64_t *shape, const double *values,
                         lspia_error *err) {
    int64_t count;
    LSP_TRY(take_shape(tensor, shape, &count, err));
    lsp_device device;
    LSP_TRY(open_gpu(tensor->device, &device, err));
    tensor->outputs = device.backend->outputs;
    const lspia_status status =
        count > 0 ? tensor->outputs->allocate(device.work, count, values, &tensor->data, err)
                  : LSPIA_OK;
    lsp_device_close(&device);
    return status;
}

lspia_status lspia_tensor_create(int device, int axes, const int64_t *shape, const double *values,
                                 lspia_tensor **tensor, lspia_error *err) {
    if (!tensor || axes < 0 || axes > MAX_AXES || (axes > 0 && !shape))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "lspia_tensor_create needs a place for the tensor, and a shape of at most "
                        "%d axes",
                        MAX_AXES);
    lspia_tensor *made = *tensor = lsp_alloc(1, sizeof *made);
    if (!made)
        return LSP_NO_MEMORY(err, "a tensor");
    *made = (lspia_tensor){.device_type = DLPACK_CUDA,
                           .device = device,
                           .axes = axes,
                           .code = DLPACK_FLOAT,
                           .bits = 64,
                           .lanes = 1,
                           .shape = made->lengths,
                           .strides = made->steps,
                           .deleter = lspia_tensor_destroy,
                           .owners = 1};
    const lspia_status status = fill(made, shape, values, err);
    if (status != LSPIA_OK) {
        lspia_tensor_destroy(made);
        *tensor = NULL;
    }
    return status;
}

double *lspia_tensor_data(const lspia_tensor *tensor) {
    return tensor ? tensor->data : NULL;
}

void *lspia_tensor_share(lspia_tensor *tensor) {
    if (tensor)
        tensor->owners++;
    return tensor;
}

void lspia_tensor_destroy(lspia_tensor *tensor) {
    if (!tensor || --tensor->owners > 0)
        return;
    if (tensor->data)
        tensor->outputs->release(tensor->device, tensor->data);
    lsp_free(tensor);
}

lspia_status lspia_model_eval_on_device(const lspia_model *model, int64_t count, lspia_array params,
                                        int du, int dv, int device, void *stream, double *out,
                                        lspia_error *err) {
    LSP_TRY(lspia_model_eval(model, 0, (lspia_array){0}, du, dv, NULL, err));
    LSP_TRY(lsp_model_need_shape(model, "evaluation on a device", err));
    LSP_TRY(lsp_model_need_one(model, "evaluation on a device", err));
    if (count < 0 || (count > 0 && (!params.data || params.memory != LSPIA_DEVICE || !out)))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "evaluation on a device needs parameters in its memory, and `out`");
    lsp_evaluation job = {model,    count,  lsp_array_resolve(params, model->space.param_dim),
                          {du, dv}, stream, out};
    lsp_device gpu;
    LSP_TRY(open_gpu(device, &gpu, err));
    const lspia_status status =
        count > 0 ? gpu.backend->outputs->evaluate(gpu.work, &job, err) : LSPIA_OK;
    lsp_device_close(&gpu);
    return status;
}

/* The backend sees for itself where its outputs lie, and without figures the host reads none. */
lspia_status lspia_model_project_on_device(const lspia_model *model, const lspia_points *points,
                                           const lspia_options *options, double *params,
                                           double *distances, lspia_warnings *warnings,
                                           lspia_error *err) {
    lspia_points given;
    LSP_TRY(lsp_take_sized(&given, sizeof given, points, "lspia_points", err));
    if (given.coords.memory != LSPIA_DEVICE)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "distances stay on a device only for points in its memory");
    return lspia_model_project(model, points, options, params, distances, NULL, warnings, err);
}

/* Fuzzes the model reader. A model that it accepts must survive being written and read again, and
 * goes through the writers too. */
#include "fuzz.h"

static const char *const ENDINGS[] = {"step", "iges", "dxf", "svg", "obj", "ply", "stl", "asc"};

static void write_every_format(const lspia_model *model) {
    const lspia_write_options options = {.size = sizeof options, .samples = {5, 5}};
    for (size_t k = 0; k < sizeof ENDINGS / sizeof *ENDINGS; k++) {
        const named_link nowhere = link_to("/dev/null", ENDINGS[k]);
        lspia_model_save(model, nowhere.path, &options, NULL, NULL);
        link_remove(&nowhere);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    lspia_model *model = NULL, *again = NULL;
    lspia_error err;
    if (lspia_model_from_json((const char *)data, size, &model, &err) != LSPIA_OK)
        return 0;
    char *text = NULL;
    require(lspia_model_to_json(model, &text, &err) == LSPIA_OK &&
            lspia_model_from_json(text, strlen(text), &again, &err) == LSPIA_OK);
    write_every_format(again);
    lspia_free(text);
    lspia_model_destroy(again);
    lspia_model_destroy(model);
    return 0;
}

#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);

/* Changed bytes seldom leave valid JSON, so every other mutation swaps one number for another. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed) {
    static const char *const NUMBERS[] = {"0",
                                          "1",
                                          "2",
                                          "3",
                                          "9",
                                          "-1",
                                          "1e-9",
                                          "2e-8",
                                          "5e-324",
                                          "1e-300",
                                          "1e300",
                                          "-1.7e308",
                                          "1.7e308",
                                          "4e6",
                                          "2.9999999999",
                                          "1.0000000000000002"};
    const char *number = NUMBERS[rand_r(&seed) % (sizeof NUMBERS / sizeof *NUMBERS)];
    const size_t length = strlen(number);
    if (size == 0 || size + length > most || rand_r(&seed) % 2)
        return LLVMFuzzerMutate(data, size, most);
    size_t begin = (size_t)rand_r(&seed) % size;
    while (begin + 1 < size &&
           !(strchr("[,", data[begin]) && strchr("-0123456789", data[begin + 1])))
        begin++;
    size_t end = ++begin;
    while (end < size && !strchr(",]", data[end]))
        end++;
    memmove(data + begin + length, data + end, size - end);
    for (size_t k = 0; k < length; k++)
        data[begin + k] = (uint8_t)number[k];
    return size - (end - begin) + length;
}
#endif

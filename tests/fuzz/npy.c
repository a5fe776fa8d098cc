/* libFuzzer target: any bytes are an array that lies inside them, or are refused. */
#include <stdlib.h>

#include <npy.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    npy array;
    if (!read_npy(&array, &(input){"array", data, size}) || array.count == 0)
        return 0;
    int64_t last = 0;
    for (int a = 0; a < array.rank; a++)
        last += (array.shape[a] - 1) * array.stride[a];
    if (last != array.count - 1)
        abort();
    for (int64_t at = 0; at <= last; at++)
        npy_value(&array, at);
    char header[NPY_HEADER_ROOM];
    write_npy_header(header, 'f', 8, array.rank, array.shape);
    return 0;
}

/* Constructors of seam_array. */
#include <seamline.h>

seam_array seam_strided(const void *data, int64_t stride, int64_t line_stride) {
    return (seam_array){.data = (void *)data, .stride = stride, .line_stride = {line_stride}};
}

seam_array seam_layers(const void *data, int64_t stride, int64_t line_stride) {
    seam_array array = seam_strided(data, stride, line_stride);
    array.per_layer = 1;
    return array;
}

seam_array seam_per_line(const void *data) {
    return seam_strided(data, 0, 1);
}

seam_array seam_constant(double value) {
    return (seam_array){.value = value};
}

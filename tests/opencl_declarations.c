/* Compiles only if the back end's own declarations of OpenCL agree with the real headers. */
#define CL_USE_DEPRECATED_OPENCL_1_2_APIS
#include <seamline_opencl.h>

#include "../host/opencl/declarations.h"

#define SAME_TYPE(type, name) _Static_assert(__builtin_types_compatible_p(type, cl_##name), #name);
#define SAME_CONSTANT(name, value) _Static_assert(CL_##name == (value), #name);
#define SAME_FUNCTION(result, name, ...) \
    _Static_assert(__builtin_types_compatible_p(__typeof__(cl##name), result(__VA_ARGS__)), #name);

EACH_CL_TYPE(SAME_TYPE)
EACH_CL_CONSTANT(SAME_CONSTANT)
EACH_CL_FUNCTION(SAME_FUNCTION)
_Static_assert(CL_DEVICE_TYPE_ALL == ANY_DEVICE_TYPE, "any device");

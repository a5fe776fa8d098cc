/* The OpenCL functions, found at run time so that the library also loads where there are none. */
#ifndef SEAM_LOADER_H
#define SEAM_LOADER_H

#include "../base/report.h"
#include "declarations.h"

/* NOLINTBEGIN(bugprone-macro-parentheses,bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
 */
#define DECLARE_CL_TYPE(type, name) typedef type cl_##name;
#define DECLARE_CL_CONSTANT(name, value) CL_##name = (value),
#define DECLARE_CL_FUNCTION(result, name, ...) result (*name)(__VA_ARGS__);
EACH_CL_TYPE(DECLARE_CL_TYPE)
enum { EACH_CL_CONSTANT(DECLARE_CL_CONSTANT) };
/* NOLINTEND(bugprone-macro-parentheses,bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#define SEAM_OPENCL_TYPES_DECLARED
#include <seamline_opencl.h>

typedef struct cl_functions {
    EACH_CL_FUNCTION(DECLARE_CL_FUNCTION)
} cl_functions;

/* Filled in once, by load_opencl(). */
extern cl_functions seam_cl;

/* Fails with the cause if there is no loader, or if this process was forked from one that had used
 * OpenCL. */
seam_status load_opencl(seam_report *report);
int is_opencl_process(void);

seam_status cl_failure(cl_int error, const char *call, seam_report *report);

#define CL_TRY(name, ...)                                    \
    do {                                                     \
        const cl_int cl_error = seam_cl.name(__VA_ARGS__);   \
        if (cl_error != CL_SUCCESS)                          \
            return cl_failure(cl_error, "cl" #name, report); \
    } while (0)

/* The same for the functions that return an object and take the error's address last. */
#define CL_MAKE(object, name, ...)                           \
    do {                                                     \
        cl_int cl_error = CL_SUCCESS;                        \
        (object) = seam_cl.name(__VA_ARGS__, &cl_error);     \
        if (cl_error != CL_SUCCESS)                          \
            return cl_failure(cl_error, "cl" #name, report); \
    } while (0)

#endif

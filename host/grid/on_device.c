/* The entry point of seamline_opencl.h that makes a relaxer. */
#include "../opencl/context.h"
#include "relaxer.h"

seam_status seam_opencl_relaxer_create(seam_relaxer **relaxer, seam_opencl_context *shared,
                                       cl_command_queue queue, const seam_stencil *stencil,
                                       int32_t axes, const seam_options *options,
                                       seam_report *report) {
    const device_site site = {shared, queue};
    if (relaxer)
        *relaxer = NULL;
    DELIVER(report, check_site(&site, &whole)
                        ? SEAM_BAD_ARGUMENT
                        : relaxer_create(relaxer, stencil, axes, options, &site, &whole));
}

/* Zebra line relaxation, as the OpenCL entry points see it. */
#ifndef SEAM_RELAXER_H
#define SEAM_RELAXER_H

#include "../opencl/opencl.h"

/* Without a site the stencil is in host memory. */
seam_status relaxer_create(seam_relaxer **relaxer, const seam_stencil *stencil, int axes,
                           const seam_options *options, const device_site *site,
                           seam_report *report);

#endif

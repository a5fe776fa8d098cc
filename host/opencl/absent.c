/* What a build without OpenCL answers. */
#include "opencl.h"

static seam_status absent(seam_report *report) {
    return fail(report, SEAM_NO_DEVICE,
                "no OpenCL device: this Seamline was built without OpenCL (SEAMLINE_OPENCL=OFF)");
}

seam_status opencl_open(engine **made, const seam_options *options, const device_site *site,
                        int precision, int one_long_line, int lasting, seam_report *report) {
    (void)made, (void)options, (void)site, (void)precision, (void)one_long_line, (void)lasting;
    return absent(report);
}

void opencl_set_waiting(engine *e, int waits) {
    (void)e, (void)waits;
}

void opencl_pair(engine *first, engine *second) {
    (void)first, (void)second;
}

seam_status opencl_release_held(engine *first, seam_report *report) {
    (void)first;
    return absent(report);
}

seam_status opencl_open_grids(device_grids **made, const seam_options *options, int precision,
                              seam_report *report) {
    (void)made, (void)options, (void)precision;
    return absent(report);
}

seam_status opencl_add_grid_block(device_grids *d, int number, void *data, i64 bytes,
                                  seam_report *report) {
    (void)d, (void)number, (void)data, (void)bytes;
    return absent(report);
}

seam_status opencl_copy_grid(device_grids *d, int number, void *data, i64 from, i64 bytes,
                             int sending, seam_report *report) {
    (void)d, (void)number, (void)data, (void)from, (void)bytes, (void)sending;
    return absent(report);
}

seam_status opencl_run_grid_step(device_grids *d, grid_step step, const grid_level *grids[2],
                                 const int blocks[2], double *sums, seam_report *report) {
    (void)d, (void)step, (void)grids, (void)blocks, (void)sums;
    return absent(report);
}

void opencl_close_grids(device_grids *d) {
    (void)d;
}

int32_t seam_device_count(void) {
    return 0;
}

seam_status seam_device_describe(int32_t index, seam_device_info *info, seam_report *report) {
    (void)index, (void)info;
    DELIVER(report, absent(&whole));
}

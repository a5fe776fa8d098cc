/* In a build without OpenCL, asking for it names the cause. */
#include <seamline.h>
#include <stdio.h>

int main(void) {
    double u[3];
    const seam_problem problem = {sizeof problem, .nodes = 3, .lines = {1}, .gamma.value = 1};
    const seam_result result = {sizeof result, .u = seam_strided(u, 1, 0)};
    const seam_options options = {sizeof options, .backend = SEAM_BACKEND_OPENCL};
    seam_report report = {.size = sizeof report};
    const seam_status status = seam_solve(&problem, &result, &options, &report);
    puts(report.message);
    return status == SEAM_OK || seam_device_count() != 0;
}

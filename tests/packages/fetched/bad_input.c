/* The library's checks hold, though this project builds everything with -Ofast. */
#include <seamline.h>
#include <stdio.h>
#include <string.h>

int main(void) {
    enum { LINES = 40, NODES = 9 };
    static double f[LINES][NODES], u[LINES][NODES];
    const uint64_t not_a_number = 0x7ff8000000000000;
    memcpy(&f[7][3], &not_a_number, sizeof not_a_number);
    const seam_problem problem = {sizeof problem, .nodes = NODES, .lines = {LINES},
                                  .gamma.value = 1, .f = seam_strided(f, 1, NODES)};
    const seam_result result = {sizeof result, .u = seam_strided(u, 1, NODES)};
    seam_report report = {.size = sizeof report};
    const seam_status status = seam_solve(&problem, &result, NULL, &report);
    puts(report.message);
    return status != SEAM_LINES_FAILED;
}

#include <seamline.h>
#include <stdio.h>

int main(void) {
    enum { LINES = 3, NODES = 11 };
    const double gamma[] = {1, 1e9}, alpha[LINES] = {0.25, 0.55, 0.8};
    double u[LINES][NODES] = {{0}};
    const seam_problem problem = {.size = sizeof problem,
                                  .nodes = NODES,
                                  .lines = {LINES},
                                  .gamma = seam_layers(gamma, 1, 0),
                                  .max_interfaces = 1,
                                  .interfaces = seam_per_line(alpha),
                                  .right = {.value = seam_constant(1)}};
    const seam_result result = {.size = sizeof result, .u = seam_strided(u, 1, NODES)};
    seam_report report = {.size = sizeof report};
    if (seam_solve(&problem, &result, NULL, &report) != SEAM_OK) {
        puts(report.message);
        return 1;
    }
    printf("u(0.2) = %.4f, %.4f, %.4f\n", u[0][2], u[1][2], u[2][2]);
    return 0;
}

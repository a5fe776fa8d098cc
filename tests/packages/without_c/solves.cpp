#include <cstdio>
#include <seamline.h>

int main() {
    double u[3];
    seam_problem problem{};
    seam_result result{};
    problem.size = sizeof problem;
    problem.nodes = 3;
    problem.lines[0] = 1;
    problem.gamma = seam_constant(1);
    problem.f = seam_constant(8);
    result.size = sizeof result;
    result.u = seam_strided(u, 1, 0);
    const seam_status status = seam_solve(&problem, &result, nullptr, nullptr);
    std::printf("%.3f\n", u[1]);
    return status;
}

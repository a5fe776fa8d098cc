#include "ends.inc"
by%left%value = each_line(job, "by_left", view(by_left))
by%left%h = each_line(job, "by_left_h", view(by_left_h))
by%right%value = each_line(job, "by_right", view(by_right))
by%right%h = each_line(job, "by_right_h", view(by_right_h))
if (job%report%status == SEAM_OK) &
  status = seam_c_gradient(job%problem, job%result%u, by, job%result%status, options, job%report)
call deliver(job%report, stat, errmsg)

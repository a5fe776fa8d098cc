#include "ends.inc"
call run_batch(job, options, plan, same_matrix)
call deliver(job%report, stat, errmsg)

/* Lines that are split across the ranks of an MPI communicator. Link with seamline_mpi. */
#ifndef SEAMLINE_MPI_H
#define SEAMLINE_MPI_H

#include <mpi.h>

#include "seamline.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Solves a batch in the conductance or tridiagonal form, each of whose lines runs through the ranks
 * of `comm` in order. Collective; it makes all its MPI calls on the calling thread. The
 * library starts threads of its own, so start MPI with MPI_THREAD_FUNNELED or more.
 *
 * `problem` and `result` describe this rank's piece. `nodes` may differ from rank to rank, and may
 * be 0; the form, precision, lines and `periodic` may not. The first rank with nodes gives the left
 * end, the last one the right end, and other ranks' ends are ignored. Where a line goes on beyond
 * the piece, k[nodes-1] or du[nodes-1] joins it to the next node, and dl[0] to the one before.
 * There are no active ranges, and at most 2^27 lines, or 2^26 complex ones.
 *
 * Every rank gets the same status, line statuses and message. The message names the rank that found
 * the fault, and counts nodes within its piece. A tridiagonal line that cannot be reduced without
 * pivoting fails with SEAM_LINE_NEEDS_PIVOTING. SEAM_MPI_ERROR comes back only if the
 * communicator's error handler returns, and may then differ between ranks. */
SEAM_API seam_status seam_mpi_solve(MPI_Comm comm, const seam_problem *problem,
                                    const seam_result *result, const seam_options *options,
                                    seam_report *report);

#ifdef __cplusplus
}
#endif
#endif

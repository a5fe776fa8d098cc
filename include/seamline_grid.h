/* Problems on 2D and 3D grids: stencils, their multigrid, and level sets. seamline.h includes this.
 */
#ifndef SEAMLINE_GRID_H
#define SEAMLINE_GRID_H

#include "seamline.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A strided view of a grid: entry (i, j, k) is data[offset + i*stride[0] + j*stride[1] + ...].
 * In an input, with `data` NULL every entry is `value`. */
typedef struct seam_field {
    void *data;
    double value;
    int64_t offset;
    int64_t stride[3];
} seam_field;

/* A 5- or 7-point operator A on a grid of unknowns, in one of two forms.
 *
 * SEAM_FORM_CONDUCTANCE: (A u)_i = center_i u_i + sum of k (u_i - u_neighbour), where upper[a]
 * holds k between i and the next node along axis a, and has one entry fewer along that axis.
 * SEAM_FORM_TRIDIAGONAL: (A u)_i = center_i u_i + the sum over the axes of lower[a]_i u_before +
 * upper[a]_i u_after. Entries that point off the grid are not read.
 *
 * Along a periodic axis the first cell follows the last. upper[a] then has an entry for each cell
 * in either form, and all of lower[a] is read.
 *
 * In a fixed cell the row is u = b, whatever the arrays hold, and its neighbours see that value.
 * A cell with no faces and no own term is dead: its u and b are never used, and may be NaN. */
typedef struct seam_stencil {
    size_t size;
    int32_t form;
    int32_t precision;
    int32_t dimensions; /* 2 or 3 */
    int32_t reserved;   /* must be 0 */
    int64_t shape[3];
    seam_field center;
    seam_field lower[3], upper[3]; /* not constants: use strides of 0 for that */
    int32_t periodic[3];           /* not 0 for a periodic axis */
    int32_t reserved_too;          /* must be 0 */
    seam_field fixed;              /* of bytes: not 0 for a fixed cell. Without data, none is */
} seam_stencil;

/* out = A u, on the CPU. A dead cell gets 0. `out` must not overlap the others. */
SEAM_API seam_status seam_stencil_apply(const seam_stencil *stencil, const seam_field *u,
                                        const seam_field *out, seam_report *report);

/* The factored lines of a stencil. Unlike a plan, it keeps pointers: `lower` and `upper` must stay
 * alive and unchanged until it is destroyed. It serves one call at a time. */
typedef struct seam_relaxer seam_relaxer;

/* Factors the lines along each axis a whose bit 1 << a is set in `axes`; 0 means all. A line that
 * cannot be factored fails the call with SEAM_LINES_FAILED, and `*relaxer` is NULL. */
SEAM_API seam_status seam_relaxer_create(seam_relaxer **relaxer, const seam_stencil *stencil,
                                         int32_t axes, const seam_options *options,
                                         seam_report *report);

typedef enum seam_sweep_order {
    SEAM_SWEEP_FORWARD = 0,  /* for each axis in rising order: the even lines, then the odd */
    SEAM_SWEEP_BACKWARD = 1, /* the reverse */
    SEAM_SWEEP_SYMMETRIC = 2 /* forward, then backward. From u = 0, a symmetric preconditioner */
} seam_sweep_order;

/* Zebra line relaxation of A u = b, in place. A line is even if its indices along the other axes
 * have an even sum. With several bits in `axes` the directions alternate; 0 means all that were
 * factored. Where a periodic axis has an odd length, the lines at its last index follow the others
 * of their parity. A dead cell keeps its u. Allocates nothing. */
SEAM_API seam_status seam_relax(seam_relaxer *relaxer, const seam_field *u, const seam_field *b,
                                int32_t axes, int32_t order, int32_t sweeps, seam_report *report);

/* NULL is allowed. */
SEAM_API void seam_relaxer_destroy(seam_relaxer *relaxer);

/* The coarse grids of a symmetric stencil, with room for its solves. It keeps no pointer to the
 * stencil, and serves one call at a time.
 *
 * A dead cell's u is NaN. Where no own term or fixed cell anchors a domain, its sources must
 * balance, and it gets the solution of zero mean. */
typedef struct seam_multigrid seam_multigrid;

/* The stencil is in host memory, whatever the back end. In the tridiagonal form it must be
 * symmetric, with no positive entry off its diagonal and no negative row sum, or all that with
 * the signs reversed. A row that has only its diagonal is a fixed cell. `*multigrid` is NULL on
 * failure. */
SEAM_API seam_status seam_multigrid_create(seam_multigrid **multigrid, const seam_stencil *stencil,
                                           const seam_options *options, seam_report *report);

/* When a solve stops, and where it did. */
typedef struct seam_convergence {
    size_t size;
    double tolerance;   /* on the residual; default 1e-8, or 1e-4 in f32 */
    int32_t max_steps;  /* default 200 */
    int32_t from_guess; /* u holds a guess; else the solve starts from 0 */
    int32_t steps;      /* written: how many it took */
    int32_t reserved;   /* must be 0 */
    double residual;    /* written: |b - A u| / |b| in the 2-norm, worked out afresh */
} seam_convergence;

/* Solves A u = b by flexible conjugate gradients, with one cycle a step. `convergence` may be NULL.
 * It stops when the residual meets the tolerance, and the latest correction is small beside the
 * range of u. Where rounding u to its precision leaves more than the tolerance, as in a very stiff
 * inclusion, it stops at that floor, and the residual says so. Fixed cells are first moved into
 * their neighbours' b. With SEAM_NOT_CONVERGED, u is the iterate with the least residual. u may be
 * b. Allocates nothing. */
SEAM_API seam_status seam_multigrid_solve(seam_multigrid *multigrid, const seam_field *u,
                                          const seam_field *b, seam_convergence *convergence,
                                          seam_report *report);

/* u = M b, where M is one fixed cycle: a symmetric, positive definite preconditioner for the
 * caller's own iteration. A dead cell gets 0. u may be b. Allocates nothing. */
SEAM_API seam_status seam_multigrid_cycle(seam_multigrid *multigrid, const seam_field *u,
                                          const seam_field *b, seam_report *report);

/* NULL is allowed. */
SEAM_API void seam_multigrid_destroy(seam_multigrid *multigrid);

/* One wall of a box. The kinds are those of a line's ends, with dn pointing out of the box. */
typedef struct seam_wall {
    int32_t kind;     /* seam_end_kind */
    int32_t reserved; /* must be 0 */
    /* Indexed like the grid, with 0 along the wall's own axis. h is for a Robin wall. */
    seam_field value, h;
} seam_wall;

/* -div(gamma grad u) + sigma u = f in a box of uniform cells, with values at their centres. The
 * walls lie half a cell from the outermost centres. A cell whose gamma is 0 is dead. */
typedef struct seam_cells {
    size_t size;
    int32_t precision;
    int32_t dimensions; /* 2 or 3 */
    int64_t shape[3];
    double spacing[3];
    int32_t periodic[3]; /* not 0 for a periodic axis, whose walls must stay zero */
    int32_t reserved;    /* must be 0 */
    seam_field gamma, sigma, f;
    seam_wall walls[3][2]; /* before the first cell and after the last. The default is Neumann */
} seam_cells;

/* Builds the finite-volume operator, whose faces are harmonic means, for a unit of volume. The
 * caller sets stencil->center and stencil->upper, and `b`, to arrays for the cells and their faces;
 * the call fills them, and the stencil's other fields. */
SEAM_API seam_status seam_from_cells(const seam_cells *cells, seam_stencil *stencil,
                                     const seam_field *b, seam_report *report);

/* Writes gamma du/dx on the faces along each axis a to fluxes[a], which has one entry more than the
 * grid along that axis: the walls are among them. `cells` is what the stencil was built from. If it
 * is NULL, the spacing is 1 and the walls are closed. The stencil has the conductance form. */
SEAM_API seam_status seam_stencil_fluxes(const seam_stencil *stencil, const seam_cells *cells,
                                         const seam_field *u, const seam_field *fluxes,
                                         seam_report *report);

/* Two materials on a uniform grid of nodes: inside is phi < 0. Jumps are outside minus inside, and
 * the flux is taken along the gradient of phi. */
typedef struct seam_level_set {
    size_t size;
    int32_t precision;
    int32_t dimensions; /* 2 or 3 */
    int64_t shape[3];
    double spacing[3];
    double origin[3]; /* the first node; only seam_find_interfaces() reads it */
    seam_field phi;
    /* Only seam_discretize() reads these. All are on the nodes of phi. */
    seam_field gamma_inside, gamma_outside;
    seam_field f, jump, flux_jump;
    seam_field boundary; /* the Dirichlet values on the grid's faces */
} seam_level_set;

/* Finds where each line along `axis` crosses phi = 0, by linear interpolation. The lines' axes are
 * the grid's other axes, in order. Writes `capacity` positions a line, NaN after the last, as
 * seam_problem.interfaces takes them, and the most that any line has to `*most`. With
 * interfaces->data NULL it only counts; else too small a capacity is an error. */
SEAM_API seam_status seam_find_interfaces(const seam_level_set *grid, int32_t axis,
                                          const seam_array *interfaces, int64_t capacity,
                                          int64_t *most, seam_report *report);

/* Builds -div(gamma grad u) = f on the inner nodes. The caller sets stencil->center and
 * stencil->upper, and `b`, to arrays for those nodes; the call fills them, and the stencil's other
 * fields. Second order for an interface normal to an axis; first order at a curved one. */
SEAM_API seam_status seam_discretize(const seam_level_set *grid, seam_stencil *stencil,
                                     const seam_field *b, seam_report *report);

/* -div(gamma grad u) + sigma u = f in two materials, on a uniform grid of nodes whose outermost lie
 * on the walls. Inside is phi < 0. Jumps are outside minus inside, and the flux is taken along the
 * gradient of phi. */
typedef struct seam_level_set_problem {
    size_t size;
    int32_t precision;  /* of the arrays. The solve itself is in f64 */
    int32_t dimensions; /* 2 or 3 */
    int64_t shape[3];   /* at least 3 */
    double spacing[3];
    /* Not 0 for an axis whose last node is the first again. Its walls must stay zero. */
    int32_t periodic[3];
    int32_t reserved; /* must be 0 */
    seam_field phi;
    /* Inside and outside. Each is read only at the nodes of its own side. */
    seam_field gamma[2], sigma[2], f[2];
    /* Read within two nodes of the interface, across which they must be smooth. */
    seam_field jump, flux_jump;
    seam_wall walls[3][2]; /* at the first node and at the last. The default is Dirichlet */
} seam_level_set_problem;

typedef struct seam_level_set_solution {
    size_t size;
    seam_field u;           /* on every node, the walls' too */
    seam_field gradient[3]; /* optional; from each node's own side */
    /* Optional, dense, and with room for `capacity` cut edges. For each edge: where the interface
     * crosses it, from the first node; u inside and outside; gamma dn u inside and outside. */
    void *points, *interface_u, *interface_flux;
    int64_t capacity;
    int64_t cut_edges; /* written */
    /* Written: those with too few nodes on a side for second order. */
    int64_t first_order_edges;
} seam_level_set_solution;

/* The number of edges of the grid that the interface crosses. Of the fields it reads only phi. */
SEAM_API seam_status seam_count_cut_edges(const seam_level_set_problem *problem, int64_t *count,
                                          seam_report *report);

/* Solves to second order in u and its gradient, by GMRES with one cycle of the multigrid a step.
 * It stops as seam_multigrid_solve() does. The default tolerance is 1e-8, or 1e-6 for f32 arrays.
 * If nothing anchors u, it has a mean of zero. `options` and `convergence` may be NULL. */
SEAM_API seam_status seam_solve_level_set(const seam_level_set_problem *problem,
                                          const seam_options *options,
                                          seam_convergence *convergence,
                                          seam_level_set_solution *solution, seam_report *report);

#ifdef __cplusplus
}
#endif
#endif

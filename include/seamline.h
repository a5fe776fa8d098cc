/* Seamline solves batches of independent 1D problems
 *
 *     -(gamma u')' + sigma u = f,
 *
 * whose coefficients, values and fluxes may jump at points off the grid.
 *
 * Rules for the whole interface:
 *  - Structs start with their size and grow only at the end. Zero means "default" in every other
 *    field, so start from `{.size = sizeof(the_struct)}`.
 *  - The caller owns every array. The library keeps no pointer to one after a call returns, never
 *    writes to an input, never prints and never exits.
 *  - Floating-point traps are masked during a call, and the caller's flags are left as they were.
 *  - A failed line gets NaN and a status. Every other line is bit for bit what it would have been.
 *  - Any function may be called from any thread, but a plan serves one call at a time. A call from
 *    inside an OpenMP parallel region runs on the calling thread alone.
 */
#ifndef SEAMLINE_H
#define SEAMLINE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define SEAM_API __attribute__((visibility("default")))
#else
#define SEAM_API
#endif

#define SEAM_VERSION_MAJOR 0
#define SEAM_VERSION_MINOR 2
#define SEAM_VERSION_PATCH 0

/* ---- Statuses ------------------------------------------------------------------------------ */

/* The outcome of a call. */
typedef enum seam_status {
    SEAM_OK = 0,
    SEAM_LINES_FAILED = 1, /* some lines failed; all the others are solved */
    SEAM_BAD_ARGUMENT = 2, /* nothing was solved or written */
    SEAM_NO_MEMORY = 3,
    SEAM_UNSUPPORTED = 4, /* this build, machine or method cannot do what was asked */
    SEAM_NO_DEVICE = 5,
    SEAM_DEVICE_ERROR = 6,
    SEAM_MPI_ERROR = 7,
    SEAM_INTERRUPTED = 8,  /* by the caller's `progress` */
    SEAM_NOT_CONVERGED = 9 /* a stencil's solve; u is the last iterate */
} seam_status;

/* The outcome of one line. */
typedef enum seam_line_status {
    SEAM_LINE_OK = 0,
    SEAM_LINE_NOT_FINITE = 1, /* an input is NaN or infinite */
    SEAM_LINE_BAD_SIGN = 2,   /* gamma, length or ratio <= 0; another coefficient or a radius < 0 */
    SEAM_LINE_BAD_GRID = 3,   /* x neither increases nor decreases throughout */
    SEAM_LINE_UNSORTED = 4,   /* interfaces are not in the order of the nodes */
    SEAM_LINE_OUTSIDE = 5,    /* an interface lies outside the line */
    SEAM_LINE_EMPTY_LAYER = 6,     /* gamma is per node, and a layer holds no node */
    SEAM_LINE_BAD_RANGE = 7,       /* the active range does not fit the line */
    SEAM_LINE_UNBALANCED = 8,      /* nothing anchors u, and the sources do not sum to zero */
    SEAM_LINE_SINGULAR = 9,        /* the matrix is singular to working precision */
    SEAM_LINE_OVERFLOW = 10,       /* the solution exceeds the range of the precision */
    SEAM_LINE_STALLED = 11,        /* the iteration stopped gaining */
    SEAM_LINE_DIVERGED = 12,       /* the iteration grew */
    SEAM_LINE_NOT_CONVERGED = 13,  /* max_cycles ran out, in multigrid or in a step with freezing */
    SEAM_LINE_NEEDS_PIVOTING = 14, /* seam_reduce() and lines split over ranks cannot pivot */
    SEAM_LINE_ONE_INTERFACE = 15,  /* the Gauss-Seidel smoother takes one interface a line */
    SEAM_LINE_BAD_CENTRE = 16      /* an end at the radius 0 has a condition */
} seam_line_status;

/* ---- Arrays -------------------------------------------------------------------------------- */

#define SEAM_LINE_AXES 6

/* A strided view of the caller's memory. Entry j of line (i0, i1, ...) is
 *
 *     data[offset + j*stride + i0*line_stride[0] + i1*line_stride[1] + ...]
 *
 * Strides count elements and may be negative. In an input, a line stride of 0 shares the values
 * between lines, and with `data` NULL every entry is `value`. An output with `data` NULL is not
 * wanted. Elements are reals of the problem's precision unless the field says otherwise. */
typedef struct seam_array {
    void *data;
    double value;
    int64_t offset;
    int64_t stride;
    int64_t line_stride[SEAM_LINE_AXES];
    int32_t per_layer; /* gamma, sigma and f: entries are the K + 1 layers, not the nodes */
    int32_t reserved;  /* must be 0 */
} seam_array;

/* Entries `stride` apart, and lines `line_stride` apart along the first line axis. */
SEAM_API seam_array seam_strided(const void *data, int64_t stride, int64_t line_stride);
/* The same for values given per layer. */
SEAM_API seam_array seam_layers(const void *data, int64_t stride, int64_t line_stride);
/* One value for each line, side by side. */
SEAM_API seam_array seam_per_line(const void *data);
/* The same value everywhere. */
SEAM_API seam_array seam_constant(double value);

/* ---- Problems ------------------------------------------------------------------------------ */

/* In a complex problem each element is a real part and then an imaginary one, as in C's and
 * Fortran's complex types, and strides count those pairs. Positions, `factor` and `imbalance` stay
 * real, and so does a constant. No sign is checked. */
typedef enum seam_precision {
    SEAM_F64 = 0,
    SEAM_F32 = 1,
    SEAM_C128 = 2, /* pairs of doubles */
    SEAM_C64 = 3   /* pairs of floats */
} seam_precision;

/* In a shell x is the radius r, and the equation is -(r^m gamma u')' / r^m + sigma u = f. Fluxes,
 * contacts and ends are for a unit of area. An end at r = 0 is closed, and takes no condition. */
typedef enum seam_geometry {
    SEAM_GEOMETRY_PLANAR = 0,
    SEAM_GEOMETRY_CYLINDRICAL = 1,
    SEAM_GEOMETRY_SPHERICAL = 2
} seam_geometry;

typedef enum seam_form {
    /* -(gamma u')' + sigma u = f, with interfaces. */
    SEAM_FORM_INTERFACE = 0,
    /* s[j] u[j] + k[j-1] (u[j] - u[j-1]) + k[j] (u[j] - u[j+1]) = b[j]. */
    SEAM_FORM_CONDUCTANCE = 1,
    /* dl[j] u[j-1] + d[j] u[j] + du[j] u[j+1] = b[j]. */
    SEAM_FORM_TRIDIAGONAL = 2,
    /* An implicit step: the conductance form with s = mass and b + mass * previous on the right.
     * It solves for the change in u, so rounding cannot make a field drift. */
    SEAM_FORM_STEP = 3
} seam_form;

/* With dn the outward derivative: */
typedef enum seam_end_kind {
    SEAM_END_DEFAULT = 0,   /* Dirichlet in the interface form; else Neumann */
    SEAM_END_DIRICHLET = 1, /* u = value */
    SEAM_END_NEUMANN = 2,   /* gamma dn u = value, so a positive value flows in */
    SEAM_END_ROBIN = 3,     /* gamma dn u = h (value - u) */
    SEAM_END_LINKED = 4     /* seam_reduce() only: the line goes on in another subdomain */
} seam_end_kind;

/* One end of every line. In the forms without a grid, Dirichlet replaces the end row, and the
 * inflow of the other two kinds is added to its right-hand side. */
typedef struct seam_end {
    int32_t kind;     /* seam_end_kind */
    int32_t reserved; /* must be 0 */
    seam_array value; /* one for each line */
    seam_array h;     /* one for each line; Robin only */
} seam_end;

/* A batch of lines. Fields of another form than `form` must stay zero. */
typedef struct seam_problem {
    size_t size;
    int32_t form;      /* seam_form */
    int32_t precision; /* seam_precision */
    int64_t nodes;     /* n, both ends included; at least 2 in the interface form */
    /* The batch is lines[0] x ... x lines[line_axes - 1]; 0 axes count as 1. Messages number the
     * lines from 0 along each axis. */
    int64_t lines[SEAM_LINE_AXES];
    int32_t line_axes;
    /* The line is a ring, and has no ends. Interface form: the last node is the first one again.
     * Other forms: n distinct unknowns, with k[n-1], or dl[0] and du[n-1], closing the ring. */
    int32_t periodic;
    seam_end left, right;
    /* Nodes start <= j < stop of each line are solved, with the ends at those limits; the rest is
     * neither read nor written. int64_t, one for each line. The constant stop 0 stands for n. */
    seam_array start, stop;

    /* Interface form. */
    seam_array gamma, sigma, f; /* n entries each, or K + 1 with per_layer */
    seam_array x;               /* n nodes, rising or falling; without it the grid is uniform, */
    seam_array origin, length; /* from `origin` over `length`. The constant length 0 stands for 1 */
    int64_t max_interfaces;    /* K */
    seam_array interfaces;     /* K positions in the order of the nodes; NaN pads a shorter line */
    /* K entries each: [u] = jump + resistance * <gamma u'> and [gamma u'] = flux_jump, where [w] is
     * right minus left and <w> the mean of the two sides. An infinite resistance parts the line.
     * Where x falls, "left" is toward node 0, and these conditions hold along -x. */
    seam_array jump, flux_jump, resistance;

    /* Conductance and step forms. k has n - 1 entries, or n if periodic. */
    seam_array k, s;
    seam_array previous; /* step form: u before the step */

    /* Tridiagonal form: n entries each. dl[0] and du[n-1] are read only if periodic. In place of d,
     * `s` may give the row sums dl + d + du, which keep digits that d has lost. */
    seam_array dl, d, du;

    seam_array b; /* right-hand side of all forms but the interface form */

    seam_array guess; /* n starting values for the iterative methods */

    /* x, origin, length and interfaces hold doubles, whatever the precision. They then keep their
     * digits in a problem of f32: far from the origin, or across a very thin layer. */
    int32_t f64_geometry;
    int32_t geometry; /* seam_geometry; interface form */
    /* Interface form, K entries: u right of an interface is ratio * (u left of it) + jump +
     * resistance * <gamma u'>. The constant 0 stands for 1. */
    seam_array ratio;
    /* Interface form, one for each line: adds velocity * u' to the left side. The ends still
     * prescribe gamma dn u. */
    seam_array velocity;
    /* Step form, like k: what each face carries toward the next node, for a unit of u. */
    seam_array flow;
} seam_problem;

/* Where the results go. Only `u` is required. `u` may be the very same view as f, b, previous or
 * guess; no other two arrays may overlap if one of them is an output. */
typedef struct seam_result {
    size_t size;
    seam_array u;
    seam_array status; /* int32_t seam_line_status, one for each line */

    /* Interface form. A node on an interface reports the left side. */
    seam_array du, flux;                          /* u' and gamma u' at the n nodes */
    seam_array interface_u[2], interface_flux[2]; /* K entries each: [0] left side, [1] right */

    /* Iterative methods, one for each line. The direct method writes 0, 1 and 0. */
    seam_array cycles, levels; /* int32_t: cycles run, grids used */
    seam_array factor;         /* the mean ratio of a cycle's update to the one before */

    /* One for each line. Where nothing anchors u, the sum of the sources and inflows, which was
     * taken off them evenly; else 0. */
    seam_array imbalance;
} seam_result;

/* ---- Options ------------------------------------------------------------------------------- */

typedef enum seam_method {
    SEAM_METHOD_AUTO = 0, /* the fastest method, which is the direct one */
    SEAM_METHOD_DIRECT = 1,
    SEAM_METHOD_MULTIGRID = 2, /* interface form only */
    SEAM_METHOD_JACOBI = 3     /* the paper's iteration with no coarse grid; interface form only */
} seam_method;

typedef enum seam_smoother {
    SEAM_SMOOTHER_RED_BLACK = 0,
    SEAM_SMOOTHER_GAUSS_SEIDEL = 1 /* the paper's: one interface a line, whole lines, no rings */
} seam_smoother;

typedef enum seam_cycle {
    SEAM_CYCLE_V = 0,
    SEAM_CYCLE_W = 1,
    SEAM_CYCLE_F = 2,
    SEAM_CYCLE_TWO_GRID = 3,
    SEAM_CYCLE_FULL = 4 /* full multigrid first, V cycles after it */
} seam_cycle;

typedef enum seam_backend {
    SEAM_BACKEND_AUTO = 0, /* where the data is: the CPU for host arrays */
    SEAM_BACKEND_CPU = 1,
    SEAM_BACKEND_OPENCL = 2
} seam_backend;

/* Every instruction set gives the same bits. */
typedef enum seam_isa {
    SEAM_ISA_AUTO = 0,     /* the SEAMLINE_ISA environment variable if set, else the widest */
    SEAM_ISA_BASELINE = 1, /* 128-bit vectors: SSE2, NEON */
    SEAM_ISA_AVX2 = 2,
    SEAM_ISA_AVX512 = 3
} seam_isa;

/* How the interface form is discretized: see docs/maths.md. */
typedef enum seam_scheme {
    SEAM_SCHEME_AUTO =
        0, /* exact if it can be; else ghost in the paper's class; else conservative */
    SEAM_SCHEME_GHOST = 1,        /* the paper's. Gauss-Seidel and Jacobi take no other */
    SEAM_SCHEME_CONSERVATIVE = 2, /* second order, and the flux balances to rounding */
    SEAM_SCHEME_EXACT = 3         /* gamma, sigma and f must each be constant or per layer */
} seam_scheme;

/* A count of sweeps that means none, since 0 means the default. */
#define SEAM_NO_SWEEPS (-1)

typedef struct seam_options {
    size_t size;
    int32_t method;  /* seam_method */
    int32_t backend; /* seam_backend */
    int32_t isa;     /* seam_isa */
    int32_t threads; /* at most; default: what OpenMP would use, where that pays */

    /* OpenCL. */
    int32_t device;       /* 1 + an index for seam_device_describe(); default: a GPU if any */
    int32_t device_lanes; /* lines for each work item: 1, 2, 4, 8 or 16; default: 1 but on CPUs */
    int64_t chunk_lines;  /* most lines in a chunk; default: from the device's memory */

    /* Iterative methods. */
    int32_t smoother;    /* seam_smoother */
    int32_t cycle;       /* seam_cycle */
    int32_t pre_sweeps;  /* nu1; default 1 */
    int32_t post_sweeps; /* nu2; default 1 */
    int32_t max_cycles;  /* default 50; for Jacobi 1000 + 20 n^2 */
    /* Run exactly max_cycles, and return the iterate even where its status says that it has not
     * converged. For studying the method. */
    int32_t fixed_cycles;
    int64_t coarsest_cells; /* stop coarsening at this many cells or fewer; default 16 */
    double tolerance;       /* on the estimated error over max |u|; default 1e-10, or 1e-4 in f32 */
    double mu_d;            /* step of the jump relaxation; default 0.9 */
    double mu_n;            /* step of the flux relaxation in units of h / max gamma; default 0.9 */

    int32_t scheme;   /* seam_scheme; interface form only */
    int32_t reserved; /* must be 0 */
} seam_options;

#define SEAM_MESSAGE_SIZE 512

/* What a call did. Set `size`; the call fills in the rest. */
typedef struct seam_report {
    size_t size;
    int32_t status;       /* what the call returned */
    int32_t line_status;  /* of the first failed line */
    int64_t failed_lines; /* how many failed */
    int64_t line;         /* the first one, counted with the last line axis fastest; or -1 */
    int64_t node;         /* its node, layer or interface at fault; or -1 */
    int32_t method;       /* what ran: never AUTO */
    int32_t backend;
    int32_t isa;
    int32_t threads;         /* that ran */
    int64_t workspace_bytes; /* working memory, on the host and the device together */
    int32_t compiles;        /* OpenCL programs that this call built */
    int32_t chunks;          /* pieces that the batch was cut into for the device */
    /* OpenCL multigrid, from event timings: kernels running, the host solving coarse grids, and
     * both at once. */
    double device_seconds, host_seconds, overlap_seconds;
    char message[SEAM_MESSAGE_SIZE]; /* the cause of any status but SEAM_OK */
    int32_t scheme;                  /* what ran; AUTO in the forms that have none */
    int32_t reserved;
} seam_report;

/* ---- Solving ------------------------------------------------------------------------------- */

/* Solves a batch. `options` and `report` may be NULL. A line that nothing anchors (no Dirichlet or
 * Robin end, no sigma or s) gets the solution of zero mean. */
SEAM_API seam_status seam_solve(const seam_problem *problem, const seam_result *result,
                                const seam_options *options, seam_report *report);

/* A plan holds the working memory for one shape of batch and, once factored, its matrices. */
typedef struct seam_plan seam_plan;

/* Makes a plan for batches like this one: the same form, precision, nodes and lines, and no more
 * interfaces, arrays or outputs. No array is read. `*plan` is NULL on failure. */
SEAM_API seam_status seam_plan_create(seam_plan **plan, const seam_problem *problem,
                                      const seam_result *result, const seam_options *options,
                                      seam_report *report);

/* Like seam_solve(), but allocates nothing. It leaves the plan's factors as they are. */
SEAM_API seam_status seam_plan_solve(seam_plan *plan, const seam_problem *problem,
                                     const seam_result *result, seam_report *report);

/* Copies and factors the matrices, which are everything in the problem but its sources: f, b,
 * previous, jump, flux_jump, guess and the ends' values. Lines that share every coefficient
 * through a stride of 0 share the storage, so an axis of right-hand sides costs nothing. Allocates
 * only when it needs more room than the call before. After SEAM_LINES_FAILED the factors are
 * usable, and those lines fail in each solve. Direct method only. */
SEAM_API seam_status seam_plan_factor(seam_plan *plan, const seam_problem *problem,
                                      seam_report *report);

/* Solves with the stored factors and the sources in `problem`. Its other arrays are not read.
 * Allocates nothing. */
SEAM_API seam_status seam_plan_solve_factored(seam_plan *plan, const seam_problem *problem,
                                              const seam_result *result, seam_report *report);

/* Frees a plan. NULL is allowed. */
SEAM_API void seam_plan_destroy(seam_plan *plan);

/* The entries that seam_reduce() writes for each line. With p the first unknown and q the last,
 *
 *     own_left  p + up (p - q) = rhs_left
 *     own_right q + lo (q - p) = rhs_right
 *
 * At a linked end of a tridiagonal line, dl[0] or du[n-1] is read, and that row also has the term
 * dl[0] (before - p) or du[n-1] (after - q). A line of one node has its row in the left entries. */
typedef enum seam_port {
    SEAM_PORT_OWN_LEFT = 0,
    SEAM_PORT_OWN_RIGHT = 1,
    SEAM_PORT_UP = 2,
    SEAM_PORT_LO = 3,
    SEAM_PORT_RHS_LEFT = 4,
    SEAM_PORT_RHS_RIGHT = 5,
    SEAM_PORTS = 6
} seam_port;

/* Eliminates the inner unknowns of each line, without subtraction, for codes that join lines across
 * subdomains. result->u receives SEAM_PORTS entries a line. Conductance and tridiagonal forms,
 * not periodic, no active ranges, no Dirichlet end. */
SEAM_API seam_status seam_reduce(const seam_problem *problem, const seam_result *result,
                                 const seam_options *options, seam_report *report);

/* ---- Time ---------------------------------------------------------------------------------- */

/* A run of capacity du/dt - (gamma u')' + sigma u = f, beside its seam_problem. */
typedef struct seam_evolution {
    size_t size;
    double dt;
    int64_t steps;
    int32_t
        time_order;   /* 2, the default; or 1, backward Euler, which is the default with freezing */
    int32_t freezing; /* whether the fields of freezing count */
    seam_array capacity; /* like gamma; it may be 0 */
    seam_array initial;  /* u at the start, n entries */
    /* In place of an end's value: steps + 1 entries for each line, with a straight line between. */
    seam_array left_series, right_series;

    /* Freezing, each like gamma. Below the melting point a material has the frozen gamma and
     * capacity, and has given up `latent` for each unit of volume. */
    seam_array latent, frozen_gamma, frozen_capacity, melting;
    seam_array initial_frozen; /* n entries: the share, read where u is at its melting point */

    /* Results. In a shell, the content and the inflow count r^m dr as the volume. */
    seam_array
        frozen; /* n entries: the frozen share. Freezing needs it; it may be initial_frozen */
    seam_array inflow;  /* 2 entries: all that came in on the left, and on the right */
    seam_array content; /* 2 entries: capacity u less the latent heat given up, before and after */
    seam_array history; /* u after every `every` steps: steps / every frames of n entries, */
    int64_t every, history_stride; /* which lie this many elements apart */

    /* Called on the caller's thread a few times a second, with the share of the work that is done.
     * If it does not return 0 the call ends with SEAM_INTERRUPTED, and its results mean nothing. */
    int (*progress)(void *context, double done);
    void *context;
} seam_evolution;

/* Takes a batch in the interface form through time, by the conservative scheme. An end of the kind
 * SEAM_END_DEFAULT is a Neumann end. result->u gets the last state, and may be `initial`; the
 * fluxes are those at the last time. With freezing, options->max_cycles limits the iterations of a
 * step (default 100 + 2 n^2). The memory that it takes does not grow with the steps. */
SEAM_API seam_status seam_evolve(const seam_problem *problem, const seam_evolution *evolution,
                                 const seam_result *result, const seam_options *options,
                                 seam_report *report);

/* ---- Gradients ----------------------------------------------------------------------------- */

/* For any J(u), turns `seed`, the n entries of dJ/du, into the derivatives of J by the problem's
 * inputs. They are those of the discrete solution that seam_solve() gives. On the CPU, and not
 * complex.
 *
 * Each array of `gradient` that has data is an output: it gets the derivative by the problem's
 * array of the same name, which may be a constant. Its other fields, but for `size`, are not read.
 * Any real input can be asked for, but for x, origin and length. Along a stride of 0 the
 * derivatives are summed, so an input that lines or nodes share takes a gradient of its own shape.
 * Nodes that are not active get 0. A failed line gets NaN, and is left out of any sum over lines.
 *
 * `status` may be NULL, or is as in a seam_result. No output may overlap another array. */
SEAM_API seam_status seam_gradient(const seam_problem *problem, const seam_array *seed,
                                   const seam_problem *gradient, const seam_array *status,
                                   const seam_options *options, seam_report *report);

/* ---- Queries ------------------------------------------------------------------------------- */

/* Static strings; "unknown" for a number that has no meaning. */
SEAM_API const char *seam_version(void);
SEAM_API const char *seam_status_text(int32_t status);
SEAM_API const char *seam_line_status_text(int32_t line_status);
SEAM_API const char *seam_isa_name(int32_t isa);

/* Whether this build has the instruction set and this machine runs it. */
SEAM_API int seam_isa_available(int32_t isa);

typedef struct seam_device_info {
    size_t size;
    int32_t is_cpu;
    int32_t has_f64;
    int64_t compute_units;
    int64_t memory_bytes;
    int64_t max_allocation_bytes;
    char name[256];
    char platform[256];
} seam_device_info;

/* The number of OpenCL devices: 0 without a platform, or in a build without OpenCL. */
SEAM_API int32_t seam_device_count(void);

/* Describes device 0 <= index < seam_device_count(). With no device, the report says why. */
SEAM_API seam_status seam_device_describe(int32_t index, seam_device_info *info,
                                          seam_report *report);

#ifdef __cplusplus
}
#endif

#include "seamline_grid.h"

#endif

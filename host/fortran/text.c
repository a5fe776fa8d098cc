/* Assigns to a Fortran character variable whose type the module does not know. */
#include <string.h>

/* How every compiler's descriptor starts: Fortran 2018, 18.5.3. */
typedef struct descriptor {
    char *address;
    size_t length;
} descriptor;

__attribute__((visibility("hidden"))) void
seam_fortran_assign_text(const descriptor *variable, const char *text, size_t length) {
    memset(variable->address, ' ', variable->length);
    memcpy(variable->address, text, length < variable->length ? length : variable->length);
}

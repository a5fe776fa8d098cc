/* Each command takes its own arguments, and returns the exit code. */
#ifndef SEAM_CLI_COMMANDS_H
#define SEAM_CLI_COMMANDS_H

#include "../common/cli.h"

int solve_command(int argc, char **argv);
int evolve_command(int argc, char **argv);
int verify_command(int argc, char **argv);
int demo_command(int argc, char **argv);

#endif

#include "server/jobs/child.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOMENT_MICROSECONDS = 20000 };

sl_status sl_child_start(const char *const *words, int input, const char *output, pid_t *child,
                         sl_error *error)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none;

    posix_spawn_file_actions_init(&actions);
    if (input >= 0) {
        posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    } else {
        posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    }
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output, O_WRONLY | O_CREAT | O_TRUNC,
                                     0600);
    posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    /* In a group of its own, Ctrl-C reaches the server alone, which then knows why the child ended.
     */
    sigemptyset(&none);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP);
    int failure =
        posix_spawnp(child, words[0], &actions, &attributes, (char *const *)words, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    errno = failure;
    return failure ? sl_fail_errno(error, "start", words[0]) : SL_OK;
}

bool sl_child_has_ended(pid_t child, int *ending)
{
    usleep(MOMENT_MICROSECONDS);
    return waitpid(child, ending, WNOHANG) != 0;
}

void sl_child_kill(pid_t child)
{
    kill(child, SIGKILL);
    waitpid(child, NULL, 0);
}

double sl_child_memory(pid_t child)
{
    char text[128];
    char *rest = NULL;

    snprintf(text, sizeof text, "/proc/%d/statm", (int)child);
    FILE *file = fopen(text, "re");
    bool known = file && fgets(text, sizeof text, file);
    if (file) {
        fclose(file);
    }
    if (!known) {
        return 0;
    }
    /* Its size, its resident pages, and those of them that are files'. */
    strtod(text, &rest);
    double resident = strtod(rest, &rest);
    return (resident - strtod(rest, NULL)) * getpagesize();
}

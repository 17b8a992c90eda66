#include "server/cli/terminal.h"

#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "engine/base/clock.h"

enum { BAR_WIDTH = 24, STAGE_WIDTH = 44, TITLE_WIDTH = 32 };
static const double redraw_seconds = 0.1;

static atomic_int caught_signal;

static void catch_signal(int number)
{
    caught_signal = number;
}

static bool is_cancelled(void *context)
{
    (void)context;
    return caught_signal != 0;
}

static void draw_progress(void *context, const char *stage, double fraction)
{
    sl_terminal *terminal = context;
    double now = sl_clock_seconds();
    char bar[BAR_WIDTH + 1] = "";

    if (now - terminal->drawn >= redraw_seconds) {
        memset(bar, '#', (size_t)(SL_MIN(fraction, 1) * BAR_WIDTH));
        fprintf(stderr, "\r[%-*s] %3.0f%% %.*s\033[K", BAR_WIDTH, bar, fraction * 100, STAGE_WIDTH,
                stage);
        terminal->drawn = now;
    }
}

static void print_line(void *terminal, const char *line)
{
    sl_terminal_clear(terminal);
    fprintf(stderr, "%s\n", line);
}

void sl_terminal_attach(sl_terminal *terminal, sl_host *host, bool quiet, bool verbose)
{
    static const int stopping[] = {SIGINT, SIGTERM, SIGHUP};
    /* A second signal ends the process at once. */
    struct sigaction action = {.sa_handler = catch_signal, .sa_flags = SA_RESETHAND | SA_RESTART};

    *terminal = (sl_terminal){0};
    host->context = terminal;
    host->progress = !quiet && isatty(STDERR_FILENO) ? draw_progress : NULL;
    host->log = verbose ? print_line : NULL;
    host->cancelled = is_cancelled;
    for (size_t i = 0; i < SL_COUNT_OF(stopping); i++) {
        struct sigaction before;
        /* One that is ignored, as under nohup, stays so. */
        if (sigaction(stopping[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN) {
            sigaction(stopping[i], &action, NULL);
        }
    }
}

void sl_terminal_clear(sl_terminal *terminal)
{
    if (terminal->drawn > 0) {
        fputs("\r\033[K", stderr);
        terminal->drawn = 0;
    }
}

void sl_terminal_obey_signal(void)
{
    if (caught_signal) {
        raise(caught_signal);
    }
}

void sl_terminal_print_summary(const json_t *schema, const json_t *result)
{
    const json_t *figures = json_object_get(schema, "summary");

    for (size_t i = 0; i < json_array_size(figures); i++) {
        const char *name = "";
        const char *title = "";
        json_unpack(json_array_get(figures, i), "{s:s, s:s}", "name", &name, "title", &title);
        const json_t *value = json_object_get(json_object_get(result, "summary"), name);
        if (json_is_string(value)) {
            printf("%-*s %s\n", TITLE_WIDTH, title, json_string_value(value));
        } else if (json_is_number(value)) {
            double number = json_number_value(value);
            int digits = json_is_integer(value) || number >= 1000 ? 15 : 4;
            printf("%-*s %.*g\n", TITLE_WIDTH, title, digits, number);
        }
    }
}

void sl_terminal_print_warnings(const json_t *result)
{
    const json_t *warnings = json_object_get(result, "warnings");

    fflush(stdout);
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        fprintf(stderr, "Warning: %s\n", json_string_value(json_array_get(warnings, i)));
    }
}

void sl_terminal_print_error(const sl_error *error)
{
    fprintf(stderr, "strandlab: %s\n%s%s", error->message, error->cure, error->cure[0] ? "\n" : "");
}

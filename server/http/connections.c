#include "server/http/connections.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "engine/base/clock.h"

struct sl_connection {
    LIST_ENTRY(sl_connection) link;
    int socket;
    bool closing;
    _Atomic double waiting_since; /* infinite while the server works for it */
};

static void close_most_stalled(sl_connections *all)
{
    sl_connection *stalled = NULL;
    double since = INFINITY;

    /* The list has the newest first, so of equals the oldest goes. */
    for (sl_connection *next = LIST_FIRST(&all->open); next; next = LIST_NEXT(next, link)) {
        double own = next->waiting_since;
        if (!next->closing && isfinite(own) && own <= since) {
            stalled = next;
            since = own;
        }
    }
    if (stalled) {
        stalled->closing = true;
        all->count--;
        shutdown(stalled->socket, SHUT_RDWR);
    }
}

sl_connection *sl_connections_add(sl_connections *all, int socket)
{
    sl_connection *connection = calloc(1, sizeof *connection);

    if (!connection) {
        return NULL;
    }
    connection->socket = socket;
    sl_connection_wait(connection);
    pthread_mutex_lock(&all->lock);
    LIST_INSERT_HEAD(&all->open, connection, link);
    if (++all->count > all->limit) {
        close_most_stalled(all);
    }
    pthread_mutex_unlock(&all->lock);
    return connection;
}

void sl_connections_remove(sl_connections *all, sl_connection *connection)
{
    if (connection) {
        pthread_mutex_lock(&all->lock);
        LIST_REMOVE(connection, link);
        all->count -= !connection->closing;
        pthread_mutex_unlock(&all->lock);
        free(connection);
    }
}

void sl_connection_wait(sl_connection *connection)
{
    if (connection) {
        connection->waiting_since = sl_clock_seconds();
    }
}

void sl_connection_work(sl_connection *connection)
{
    if (connection) {
        connection->waiting_since = INFINITY;
    }
}

/* The open connections. When there are too many, the one that has kept the server waiting longest
 * is closed, so that stalled clients cannot shut others out. Any thread. */
#ifndef SL_HTTP_CONNECTIONS_H
#define SL_HTTP_CONNECTIONS_H

#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>
#include <sys/queue.h>

typedef struct sl_connection sl_connection;

typedef struct {
    pthread_mutex_t lock;
    LIST_HEAD(, sl_connection) open;
    size_t limit;
    atomic_size_t count;
} sl_connections;

/* NULL, which the functions below accept, if there is no memory. */
sl_connection *sl_connections_add(sl_connections *all, int socket);
/* Before its socket is closed. */
void sl_connections_remove(sl_connections *all, sl_connection *connection);

/* From now the server waits for the client, to send or to receive. */
void sl_connection_wait(sl_connection *connection);
/* From now the client waits for the server. */
void sl_connection_work(sl_connection *connection);

#endif

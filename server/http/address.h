/* Addresses to listen on, and telling this machine's from others. */
#ifndef SL_HTTP_ADDRESS_H
#define SL_HTTP_ADDRESS_H

#include <stdbool.h>
#include <sys/socket.h>

#include "engine/base/error.h"

typedef struct {
    struct sockaddr_storage socket;
    socklen_t size;
} sl_address;

/* HOST:PORT, with an IPv6 address in brackets. Port 0 is any free one. */
sl_status sl_address_parse(const char *text, sl_address *address, sl_error *error);

/* `address` receives the port that was taken. `name` is for messages. */
sl_status sl_address_listen(sl_address *address, const char *name, int *descriptor,
                            sl_error *error);

bool sl_address_is_local(const struct sockaddr *address);

/* In digits, without the port. */
void sl_address_print(const struct sockaddr *address, char *text, size_t size);
unsigned sl_address_port(const sl_address *address);

/* Whether a Host header can mean only this machine, whatever DNS says. */
bool sl_host_is_local(const char *host);

#endif

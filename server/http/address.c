#include "server/http/address.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "server/http/request.h"

enum { MAX_PORT = 65535, LOOPBACK_NET = 127, MAPPED_IPV4_AT = 12 };

/* Copies the host without brackets, and returns the port: "" if there is none. */
static const char *split(const char *text, char host[NI_MAXHOST])
{
    bool bracketed = text[0] == '[' && strchr(text, ']');
    size_t length = bracketed ? strcspn(++text, "]") : strcspn(text, ":");
    const char *rest = text + length + bracketed;

    snprintf(host, NI_MAXHOST, "%.*s", (int)length, text);
    return rest + (rest[0] == ':');
}

sl_status sl_address_parse(const char *text, sl_address *address, sl_error *error)
{
    char host[NI_MAXHOST];
    const char *port = split(text, host);
    struct addrinfo wanted = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *found = NULL;

    if (!host[0] || sl_parse_count(port) < 0 || sl_parse_count(port) > MAX_PORT ||
        getaddrinfo(strcmp(host, "localhost") == 0 ? "127.0.0.1" : host, port, &wanted, &found)) {
        return sl_fail(error, SL_USAGE, "\"%.80s\" is no address to listen on\n%s", text,
                       "Give HOST:PORT, such as 127.0.0.1:8080.");
    }
    address->size = found->ai_addrlen;
    memcpy(&address->socket, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    return SL_OK;
}

sl_status sl_address_listen(sl_address *address, const char *name, int *descriptor, sl_error *error)
{
    struct sockaddr *place = (struct sockaddr *)&address->socket;
    int listener = socket(place->sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    int yes = 1;

    if (listener >= 0 && setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) == 0 &&
        bind(listener, place, address->size) == 0 && listen(listener, SOMAXCONN) == 0 &&
        getsockname(listener, place, &address->size) == 0) {
        *descriptor = listener;
        return SL_OK;
    }
    sl_error_set(error, SL_IO, "cannot listen on %s: %m\nGive --listen another address or port.",
                 name);
    if (listener >= 0) {
        close(listener);
    }
    return SL_IO;
}

/* The four bytes of an IPv4 address, even one that came through an IPv6 socket; else NULL. */
static const unsigned char *ipv4_of(const struct sockaddr *address)
{
    if (address->sa_family == AF_INET) {
        return (const unsigned char *)&((const struct sockaddr_in *)address)->sin_addr;
    }
    const struct in6_addr *long_form = &((const struct sockaddr_in6 *)address)->sin6_addr;
    return IN6_IS_ADDR_V4MAPPED(long_form) ? long_form->s6_addr + MAPPED_IPV4_AT : NULL;
}

bool sl_address_is_local(const struct sockaddr *address)
{
    const unsigned char *bytes = ipv4_of(address);
    return bytes ? bytes[0] == LOOPBACK_NET
                 : IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
}

void sl_address_print(const struct sockaddr *address, char *text, size_t size)
{
    const void *bytes = ipv4_of(address);

    inet_ntop(bytes ? AF_INET : AF_INET6,
              bytes ? bytes : &((const struct sockaddr_in6 *)address)->sin6_addr, text,
              (socklen_t)size);
}

unsigned sl_address_port(const sl_address *address)
{
    struct sockaddr_in either; /* both families keep the port in the same place */

    memcpy(&either, &address->socket, sizeof either);
    return ntohs(either.sin_port);
}

bool sl_host_is_local(const char *host)
{
    char name[NI_MAXHOST];
    const char *port = split(host, name);
    unsigned char bytes[sizeof(struct in_addr)];

    return (!port[0] || sl_parse_count(port) >= 0) &&
           (strcasecmp(name, "localhost") == 0 || strcmp(name, "::1") == 0 ||
            (inet_pton(AF_INET, name, bytes) == 1 && bytes[0] == LOOPBACK_NET));
}

# One non-recursive make. Each folder lists its own files in a local.mk.

AM_CPPFLAGS = -I$(srcdir) -D_GNU_SOURCE $(ENGINE_CFLAGS) $(SERVER_CFLAGS) $(CMOCKA_CFLAGS)
# Fused multiply-adds round differently, and results must not depend on the processor.
AM_CFLAGS = -std=c11 -pthread -ffp-contract=off -fno-math-errno -Wall -Wextra -Wshadow \
	-Wstrict-prototypes -Wmissing-prototypes $(WERROR)
ARFLAGS = cr

noinst_LIBRARIES =
check_PROGRAMS =
TESTS = $(check_PROGRAMS)
CLEANFILES =
EXTRA_DIST = LICENSE README.md debian docs scripts

include engine/local.mk
include web/local.mk
include server/local.mk
include share/local.mk
include tests/local.mk

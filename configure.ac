AC_INIT([strandlab], [0.1.0])
AC_CONFIG_SRCDIR([engine/analysis.h])
AC_CONFIG_AUX_DIR([build-aux])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Werror])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_SYS_LARGEFILE

PKG_CHECK_MODULES([ENGINE], [htslib >= 1.16 hdf5 >= 1.10.7 jansson >= 2.13 libcrypto zlib libdeflate edlib-1])
# engine/align/reference_index.c answers the look-ups of seeds, which needs the static library.
AC_CHECK_LIB([minimap2], [mm_idx_str],
    [AC_SUBST([MINIMAP2_LIBS], ["-Wl,--wrap=mm_idx_get -l:libminimap2.a"])],
    [AC_MSG_ERROR([libminimap2 is missing])], [-lz -lm -lpthread])
PKG_CHECK_MODULES([SERVER], [libmicrohttpd >= 0.9.71 gnutls >= 3.6 sqlite3 >= 3.38 libsodium libcurl >= 7.84])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [AC_MSG_WARN([make check needs cmocka])])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR], [-Werror])])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT

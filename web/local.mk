# The viewer, as the array sl_embedded_web. scripts/bundle decides whether it is out of date.
noinst_LIBRARIES += libweb.a
libweb_a_SOURCES = web/embedded.h
nodist_libweb_a_SOURCES = embedded_web.c
CLEANFILES += embedded_web.c
EXTRA_DIST += .npmrc eslint.config.mjs package.json package-lock.json \
	web/build.mjs web/src web/tsconfig.json web/dist.sha256 tests/browser

$(srcdir)/web/dist.sha256: always
	$(AM_V_at)$(srcdir)/scripts/bundle
always:
.PHONY: always

embedded_web.c: $(srcdir)/web/dist.sha256 scripts/embed
	$(AM_V_GEN)(cd $(srcdir) && scripts/embed sl_embedded_web web/dist web/dist/*) >$@.tmp && \
		mv $@.tmp $@

# The folder exists once its checksum does.
EXTRA_DIST += web/dist
$(srcdir)/web/dist: $(srcdir)/web/dist.sha256

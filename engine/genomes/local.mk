libengine_a_SOURCES += \
	engine/genomes/annotation.c engine/genomes/annotation.h \
	engine/genomes/antigen_receptors.c engine/genomes/antigen_receptors.h \
	engine/genomes/assembly.c engine/genomes/assembly.h \
	engine/genomes/built_in.c engine/genomes/built_in.h \
	engine/genomes/gene_map.c engine/genomes/gene_map.h \
	engine/genomes/load.c engine/genomes/load.h \
	engine/genomes/species.c engine/genomes/species.h

# The bands and genes, as the array sl_embedded_genomes. scripts/genome-tables decides whether they
# are out of date. It waits for the viewer's bundle, since both may install Node.js.
nodist_libengine_a_SOURCES += embedded_genomes.c
CLEANFILES += embedded_genomes.c
EXTRA_DIST += engine/genomes/build.mjs engine/genomes/dist.sha256

$(srcdir)/engine/genomes/dist.sha256: always $(srcdir)/web/dist.sha256
	$(AM_V_at)$(srcdir)/scripts/genome-tables

embedded_genomes.c: $(srcdir)/engine/genomes/dist.sha256 scripts/embed
	$(AM_V_GEN)(cd $(srcdir) && scripts/embed sl_embedded_genomes engine/genomes/dist \
		engine/genomes/dist/*) >$@.tmp && mv $@.tmp $@

# The folder exists once its checksum does.
EXTRA_DIST += engine/genomes/dist
$(srcdir)/engine/genomes/dist: $(srcdir)/engine/genomes/dist.sha256

noinst_LIBRARIES += libserver.a
SERVER = libserver.a libweb.a $(ENGINE) $(SERVER_LIBS)

libserver_a_SOURCES = \
	server/store/disk.c server/store/disk.h

bin_PROGRAMS = strandlab
strandlab_LDADD = $(SERVER)
strandlab_SOURCES = \
	server/cli/commands.h \
	server/cli/flags.c server/cli/flags.h \
	server/cli/help.c server/cli/help.h \
	server/cli/inputs.c server/cli/inputs.h \
	server/cli/main.c \
	server/cli/out_folder.c server/cli/out_folder.h \
	server/cli/run.c \
	server/cli/terminal.c server/cli/terminal.h

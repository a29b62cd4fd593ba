# make && sudo make install. PREFIX and DESTDIR work as usual.
PREFIX ?= /usr/local
# CUPS looks for these in its own folders, whatever the prefix.
CUPS_SERVERBIN ?= /usr/lib/cups
CUPS_DATADIR ?= /usr/share/cups
TARGET = $(or $(CARGO_TARGET_DIR),target)
PROGRAMS ?= $(firstword $(wildcard $(TARGET)/dist $(TARGET)/release) $(TARGET)/dist)
# What runs a program of the target's architecture, such as qemu-aarch64-static.
RUN ?=
# Puts the code that a receipt runs side by side. Empty it for a linker other than GNU ld or lld.
ORDER ?= -C link-arg=-Wl,-T,packaging/hot-code.ld

bin = $(DESTDIR)$(PREFIX)/bin
lib = $(DESTDIR)$(PREFIX)/lib
share = $(DESTDIR)$(PREFIX)/share
cups = $(DESTDIR)$(CUPS_SERVERBIN)
# The one program goes by these names too. They are hard links, because AppArmor judges a symbolic one by its target.
links = filter/rastertotillroll filter/doctotillroll filter/commandtotillroll daemon/tillroll-backend

.PHONY: all install uninstall

all:
	cargo rustc --profile dist --locked --bin tillroll -- $(ORDER)

install:
	install -D -m 755 -t $(bin) $(PROGRAMS)/tillroll
	install -d -m 755 $(cups)/filter $(cups)/daemon
	for link in $(links); do \
	    ln -f $(bin)/tillroll $(cups)/$$link 2>/dev/null || install -m 755 $(bin)/tillroll $(cups)/$$link || exit; \
	done
	install -D -m 744 packaging/backend $(cups)/backend/tillroll
	sed -i 's|/usr/lib/cups/|$(CUPS_SERVERBIN)/|' $(cups)/backend/tillroll
	install -D -m 644 -t $(share)/ppd/tillroll ppd/*.ppd
	install -D -m 644 -t $(DESTDIR)$(CUPS_DATADIR)/mime packaging/tillroll.types
	install -D -m 644 packaging/tillroll.tmpfiles $(lib)/tmpfiles.d/tillroll.conf
	install -D -m 644 -t $(lib)/systemd/system packaging/tillroll@.service
	sed -i 's|/usr/bin/|$(PREFIX)/bin/|' $(lib)/systemd/system/tillroll@.service
	install -D -m 644 -t $(share)/doc/tillroll README.md packaging/service.toml packaging/*.cil
	install -D -m 644 -t $(share)/doc/tillroll/docs docs/*
	install -d -m 755 $(DESTDIR)/etc/tillroll/models
	made=$$(mktemp -d) && $(RUN) $(PROGRAMS)/tillroll generate "$$made" && \
	install -D -m 644 -t $(share)/man/man1 "$$made"/*.1 && \
	install -D -m 644 -t $(lib)/udev/rules.d "$$made"/*.rules && \
	install -D -m 644 "$$made"/tillroll.bash $(share)/bash-completion/completions/tillroll && \
	install -D -m 644 -t $(share)/zsh/site-functions "$$made"/_tillroll && \
	install -D -m 644 -t $(share)/fish/vendor_completions.d "$$made"/tillroll.fish && \
	rm -r "$$made"
ifeq ($(DESTDIR),)
	-PATH="$(bin):$$PATH" packaging/hooks/activate
endif

uninstall:
ifeq ($(DESTDIR),)
	-packaging/hooks/deactivate
endif
	rm -f $(bin)/tillroll $(addprefix $(cups)/,$(links)) $(cups)/backend/tillroll
	rm -f $(DESTDIR)$(CUPS_DATADIR)/mime/tillroll.types $(lib)/tmpfiles.d/tillroll.conf
	rm -f $(lib)/systemd/system/tillroll@.service $(lib)/udev/rules.d/60-tillroll.rules $(share)/man/man1/tillroll*.1
	rm -f $(share)/bash-completion/completions/tillroll $(share)/zsh/site-functions/_tillroll
	rm -f $(share)/fish/vendor_completions.d/tillroll.fish
	rm -rf $(share)/ppd/tillroll $(share)/doc/tillroll
	rmdir $(DESTDIR)/etc/tillroll/models $(DESTDIR)/etc/tillroll 2>/dev/null || true

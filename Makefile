# Each target first installs the system packages that it needs and that are missing.

# Users get a plugin for each LLVM that they have, or else for the newest; checks and packages cover all.
# To choose: make test LLVM_VERSIONS=22
SUPPORTED := 22 19
NEWEST := $(firstword $(SUPPORTED))
PRESENT := $(foreach llvm,$(SUPPORTED),$(if $(shell command -v llvm-config-$(llvm)),$(llvm)))
test lint dist: export LLVM_VERSIONS := $(or $(LLVM_VERSIONS),$(SUPPORTED))
export LLVM_VERSIONS := $(or $(LLVM_VERSIONS),$(strip $(PRESENT)),$(NEWEST))

BUILD_PACKAGES = $(foreach llvm,$(LLVM_VERSIONS),clang-$(llvm) lld-$(llvm) llvm-$(llvm)-dev) g++
DIST_PACKAGES = dpkg-dev binutils
TEST_PACKAGES = $(BUILD_PACKAGES) $(LLVM_VERSIONS:%=libclang-rt-%-dev) $(DIST_PACKAGES) \
    valgrind chromium zsh fish mandoc gdb ccache sccache cmake qemu-user libstdc++-11-dev libstdc++-12-dev-arm64-cross
LINT_PACKAGES = $(BUILD_PACKAGES) clang-format-$(firstword $(LLVM_VERSIONS)) shellcheck eslint node-typescript

# The tests that drive clang, which run for the older versions too. Rust has the newest.
CLANG_TESTS := programs checker drivers installation instrument late profile settings tools
# But not these, which are slow and do not depend on the version.
SKIPPED := cargo_ native:: past_the_budget_of_staging

TARGET := $(or $(CARGO_TARGET_DIR),$(CURDIR)/target)
NEEDFUL_EXECUTABLE := $(TARGET)/release/needful
BENCHMARK := NEEDFUL="$(NEEDFUL_EXECUTABLE)" cargo run --locked --release -p

.PHONY: build demo test fuzz bench lint install dist
.NOTPARALLEL:

build:
	@scripts/install-packages $(BUILD_PACKAGES)
	cargo build --locked --release -p needful

demo: build
	"$(NEEDFUL_EXECUTABLE)" demo

test:
	@scripts/install-packages $(TEST_PACKAGES)
	$(if $(filter $(NEWEST),$(LLVM_VERSIONS)),cargo test --locked --workspace)
	for llvm in $(filter-out $(NEWEST),$(LLVM_VERSIONS)); do \
	    NEEDFUL_LLVM=$$llvm cargo test --locked --workspace $(CLANG_TESTS:%=--test %) -- $(SKIPPED:%=--skip %) || exit; \
	done

# The fuzzer switches rules off, which a release cannot. The pass is optimised in a debug build too.
fuzz:
	@scripts/install-packages $(BUILD_PACKAGES) csmith libcsmith-dev valgrind
	cargo build --locked -p needful --features sabotage
	cargo run --locked --release -p needful-fuzz -- "$(TARGET)/debug/needful" $(ARGS)

bench: build
	@scripts/install-packages valgrind
	$(if $(filter codegen,$(ARGS)),,$(BENCHMARK) needful-bench -- $(ARGS))
	$(if $(filter-out codegen,$(ARGS)),,$(BENCHMARK) needful-bench-codegen)

lint:
	@scripts/install-packages $(LINT_PACKAGES)
	scripts/lint $(LLVM_VERSIONS)

dist: build
	@scripts/install-packages $(DIST_PACKAGES)
	scripts/dist "$(TARGET)/release" "$(TARGET)/dist" $(LLVM_VERSIONS)

install:
	@scripts/install-packages $(BUILD_PACKAGES)
	cargo install --locked --path crates/cli
	needful doctor

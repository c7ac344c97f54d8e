# Each target first installs the system packages that it needs and that are missing.

LLVM := 22
BUILD_PACKAGES := clang-$(LLVM) lld-$(LLVM) llvm-$(LLVM)-dev g++
TEST_PACKAGES := $(BUILD_PACKAGES) libclang-rt-$(LLVM)-dev valgrind chromium
LINT_PACKAGES := $(BUILD_PACKAGES) clang-format-$(LLVM) shellcheck eslint node-typescript

NEEDFUL_EXECUTABLE := $(or $(CARGO_TARGET_DIR),$(CURDIR)/target)/release/needful

.PHONY: build demo test fuzz bench lint install
.NOTPARALLEL:

build:
	@scripts/install-packages $(BUILD_PACKAGES)
	cargo build --locked --release -p needful

demo: build
	"$(NEEDFUL_EXECUTABLE)" demo

test:
	@scripts/install-packages $(TEST_PACKAGES)
	cargo test --locked --workspace

fuzz: build
	cargo run --locked --release -p needful-fuzz -- "$(NEEDFUL_EXECUTABLE)" $(ARGS)

bench: build
	@scripts/install-packages valgrind
	NEEDFUL="$(NEEDFUL_EXECUTABLE)" cargo run --locked --release -p needful-bench -- $(ARGS)

lint:
	@scripts/install-packages $(LINT_PACKAGES)
	scripts/lint $(LLVM)

install:
	@scripts/install-packages $(BUILD_PACKAGES)
	cargo install --locked --path crates/needful
	needful doctor

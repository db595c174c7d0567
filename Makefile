# The checks to run before a commit. They need only Rust, and no root. `.ci/run` adds the system tests.

.PHONY: check lint test doc fuzz-check

check: lint doc fuzz-check test

lint:
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings

doc:
	RUSTDOCFLAGS='-D warnings' cargo doc --workspace --no-deps

# The fuzz targets are a workspace of their own. They borrow this one's lock file and target folder.
fuzz-check:
	cp Cargo.lock tests/fuzz/Cargo.lock
	cargo fmt --manifest-path tests/fuzz/Cargo.toml --check
	cargo clippy --manifest-path tests/fuzz/Cargo.toml --target-dir "$${CARGO_TARGET_DIR:-target}" --no-default-features -- -D warnings

test:
	cargo test --workspace
